import { h } from "../dom.js";
import { count } from "../format.js";
import { look } from "../store.js";
import { badge, empty, stop, table } from "../widgets.js";

export function strategies({ strategies: { rows, total }, symbol }) {
  if (!total) {
    return empty(
      "No strategies in this class",
      "One is listed by the first complex order for it, or by ",
      h("code", "POST /api/strategies"),
      ".",
    );
  }
  const line = (row) =>
    h(
      "tr",
      { key: row.symbol, ...stop(() => look({ symbol: row.symbol }), row.symbol === symbol) },
      h(
        "td.name.grow",
        { title: `${row.label} (${row.symbol})` },
        row.label,
        " ",
        row.status !== "open" && badge(row.status),
      ),
      h("td.num.muted", row.last),
      h("td.num.muted", count(row.bid_size)),
      h("td.num.bid", row.bid ?? "–"),
      h("td.num.ask", row.ask ?? "–"),
      h("td.num.muted", count(row.ask_size)),
      h("td.num", row.synthetic_bid ?? "–"),
      h("td.num", row.synthetic_ask ?? "–"),
    );
  return [
    table(
      ["Strategy", "Last.num", "Size.num", "Bid.num", "Ask.num", "Size.num", "SBB.num", "SBO.num"],
      rows.map(line),
      { key: "strategies" },
    ),
    total > rows.length && h("footer", `The newest ${rows.length} of ${count(total)}.`),
  ];
}
