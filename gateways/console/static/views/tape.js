import { h } from "../dom.js";
import { count, fineTime, ruleName, stockPrice, time } from "../format.js";
import { look, state } from "../store.js";
import { badge, choices, empty, isHeld, panel, stop, table } from "../widgets.js";
import { explain } from "./story.js";

// By the side that rested: what the other did.
const TAKERS = {
  sell: ["bid", "▲", "The buyer took the offer"],
  buy: ["ask", "▼", "The seller hit the bid"],
};
let rows = [];

export function tape({ tape: data }) {
  const isPaused = isHeld("tape");
  if (!isPaused) rows = data.rows;
  const scope = choices(
    "Trades shown",
    [
      [false, "All"],
      [true, "This symbol"],
    ],
    Boolean(state.query.only_symbol),
    (only) => look({ only_symbol: only }),
  );
  const gaps = h(
    "span",
    { title: "Some trades are left out, to spare the exchange. GET /api/trades has them all." },
    badge("queuing", "sampled"),
  );
  return panel(
    "tape",
    "Trades",
    [isPaused && badge("waiting", "paused"), data.has_gaps && gaps, scope],
    rows.length
      ? table(
          ["Time", "Symbol", "Qty.num", "Price.num", "Buyer.wide.gapped", "Seller.wide", "Rule"],
          rows.map(line),
        )
      : empty("No trades yet", "Each will show here with the rule that allocated it."),
  );
}

function line(row) {
  const [colour, arrow, what] = TAKERS[row.resting_side] ?? ["muted", "◆", "An auction or a cross"];
  const sides = [
    { order: row.buy_order_id, title: `Buyer ${row.buy_firm}` },
    { order: row.sell_order_id, title: `Seller ${row.sell_firm}` },
  ].filter((each) => each.order);
  if (row.resting_side === "buy") sides.reverse();
  const title = `${fineTime(row.time_ms)}: ${row.buy_firm} bought from ${row.sell_firm}. ${what}.`;
  return h(
    "tr",
    {
      key: `${row.symbol} ${row.exec_id}`,
      title,
      class: row.is_busted && "busted",
      ...(sides.length > 0 && stop(() => explain(...sides))),
    },
    h("td.muted", time(row.time_ms)),
    h("td.grow", row.label),
    h("td.num", count(row.qty)),
    h(
      "td.num",
      row.label === row.symbol ? stockPrice(row.price) : row.price,
      h(`span.arrow.${colour}`, arrow),
    ),
    h("td.wide.gapped.muted", row.buy_firm),
    h("td.wide.muted", row.sell_firm),
    h(
      "td",
      h("span.rule-name", row.is_busted ? "Busted" : ruleName(row.rule)),
      h("span.muted.small", row.rule),
    ),
  );
}
