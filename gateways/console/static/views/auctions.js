import { h } from "../dom.js";
import { count, fineTime, sentence, words } from "../format.js";
import { act, isReplay } from "../store.js";
import { button, empty, panel, rule, side, stop, table } from "../widgets.js";
import { explain } from "./story.js";

const KINDS = { aim: "AIM", c_aim: "C-AIM", coa: "COA", coa_all_or_none: "COA, all or none" };
const CAUSES = { period: "Its time ran out", close: "The close", halt: "A halt" };
const TERMS = [
  "Auction.c-id",
  "Kind.c-short",
  "Symbol.c-symbol",
  "Side.c-short",
  "Qty.num.c-short",
  "Price.num.c-short",
  "Customer.c-short",
];

export const auctions = {
  title: "Auctions",
  panels: ["auctions"],
  draw: ({ auctions: { running, ended }, time_ms: now, speed }) => [
    panel(
      "running",
      "Running",
      speed === 0 && !isReplay() && running.length > 0 && runOut(running, now),
      running.length
        ? table(
            [...TERMS, "Responses.num.c-short", "Ends in.num.c-short", ""],
            running.map((row) =>
              line(row, [
                h("td.num", row.responses),
                h("td.num", `${count(Math.max(0, row.time_ms - now)) || 0} ms`),
                h("td"),
              ]),
            ),
          )
        : empty(
            "No auction is running",
            "One lasts 100 ms by default, so on a running clock most are over between refreshes. A manual clock holds them open.",
          ),
    ),
    panel(
      "ended",
      "Ended",
      null,
      ended.length
        ? table(
            [...TERMS, "Filled.num.c-short", "Ended.num.c-short", "Cause"],
            ended.map((row) =>
              line(row, [
                h("td.num", count(row.filled) || "0"),
                h("td.num.muted", fineTime(row.time_ms)),
                h("td", CAUSES[row.cause] ?? sentence(words(row.cause)), " ", rule(row.rule)),
              ]),
            ),
          )
        : empty(
            "None has ended lately",
            "A cross starts an AIM or a C-AIM, and a complex order can start a COA. Try ",
            h("code", "POST /api/crosses"),
            ".",
          ),
    ),
  ],
};

function runOut(running, now) {
  const ms = Math.max(1, Math.min(...running.map((row) => row.time_ms)) - now);
  return button(`Advance ${count(ms)} ms`, () => act("POST", "clock", { advance_ms: ms }));
}

function line(row, rest) {
  return h(
    "tr",
    { key: row.auction_id, ...stop(() => explain({ order: row.order_id })) },
    h("td.code.muted", row.auction_id),
    h("td.name", KINDS[row.kind]),
    h("td", { title: row.symbol }, row.label),
    h("td", side(row.side)),
    h("td.num", count(row.qty)),
    h("td.num", row.price),
    h("td", row.is_customer ? "Yes" : "No"),
    rest,
  );
}
