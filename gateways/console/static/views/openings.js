import { h } from "../dom.js";
import { count, sentence, words } from "../format.js";
import { changeSymbol, go, isReplay, look, state } from "../store.js";
import { badge, button, empty, panel, rule, stop, table } from "../widgets.js";
import { explain } from "./story.js";

export const openings = {
  title: "Openings",
  panels: ["openings"],
  draw({ openings: { rows, next } }) {
    const isPaged = next !== null || state.query.waiting_after > 0;
    const roots = new Set(
      rows.filter((row) => row.root && row.status === "queuing").map((row) => row.root),
    );
    const tools = [
      !isReplay() &&
        [...roots]
          .slice(0, 4)
          .map((root) => button(`Force open all ${root}`, () => forceOpen(root, root))),
      isPaged &&
        button("First page", () => look({ waiting_after: 0 }), {
          disabled: !state.query.waiting_after,
        }),
      isPaged &&
        button("Next page", () => look({ waiting_after: next }), { disabled: next === null }),
    ];
    const nothing = isPaged
      ? empty(
          "Nothing waits in this part of the listing",
          "A large listing is looked through a page at a time.",
        )
      : empty(
          "Nothing is waiting to open",
          "Before the opening, or after a halt, each series that waits is listed here with the rule that holds it.",
        );
    const headings = [
      "Symbol",
      "Status",
      "Queued.num",
      "Composite bid.num",
      "Composite ask.num",
      "Condition",
      "Why",
      "",
    ];
    return panel(
      "openings",
      "Waiting to open",
      tools,
      rows.length ? table(headings, rows.map(line)) : nothing,
    );
  },
};

const forceOpen = (symbol, label) =>
  changeSymbol(symbol, { force_open: true }, `${label} was forced open.`);

function line(row) {
  const { hold } = row;
  const culprits = hold?.order_ids.map((order) => [
    " ",
    button(order, () => explain({ order }), { class: "link code" }),
  ]);
  const action =
    row.status === "halted"
      ? button("Halts…", () => go("controls", { symbol: row.symbol }), { class: "small" })
      : button("Force open", () => forceOpen(row.symbol, row.label), { class: "small" });
  return h(
    "tr",
    {
      key: row.symbol,
      ...stop(() => go("market", { symbol: row.symbol, root: row.root ?? state.query.root })),
    },
    h("td.name", { title: row.symbol }, row.label),
    h("td", badge(row.status)),
    h("td.num", count(row.queued)),
    h("td.num.bid", row.bid ?? "–"),
    h("td.num.ask", row.ask ?? "–"),
    h("td", hold && sentence(words(hold.condition))),
    h("td.wrap.muted", hold && [sentence(hold.text), " ", rule(hold.rule), culprits]),
    h("td.action", !isReplay() && action),
  );
}
