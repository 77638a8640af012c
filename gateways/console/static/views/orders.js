import { h } from "../dom.js";
import { count } from "../format.js";
import { act, isReplay, set } from "../store.js";
import { badge, button, choices, empty, isHeld, panel, side, stop, table } from "../widgets.js";
import { explain } from "./story.js";

const shown = { scope: "all", order: [] };

export function orders({ orders: { open, finished, open_total: total } }) {
  const wanted = shown.scope === "open" ? open : [...open, ...finished];
  const byId = new Map(wanted.map((row) => [row.order_id, row]));
  // Under the pointer each order keeps its line, so that Cancel cannot land on a newcomer.
  if (!isHeld("orders")) shown.order = [...byId.keys()].sort().reverse();
  const rows = shown.order.map((id) =>
    byId.has(id) ? line(byId.get(id)) : h("tr.blank", { key: id }, h("td", { colspan: 9 })),
  );
  const scopes = [
    ["all", "Recent"],
    ["open", `Open ${count(total)}`],
  ];
  const advice = isReplay()
    ? "Move the slider to a later time."
    : "Those from the ticket, from FIX and BOE sessions and from the control API show here.";
  return panel(
    "orders",
    "Orders",
    choices("Orders shown", scopes, shown.scope, (scope) => set(shown, { scope })),
    rows.length
      ? table(
          [
            "ClOrdID",
            "Firm",
            "Side",
            "Symbol",
            "Price.num",
            "Filled.num",
            "Average.num",
            "Status",
            "",
          ],
          rows,
        )
      : empty(shown.scope === "open" ? "No open orders" : "No orders yet", advice),
    shown.scope === "open" &&
      total > open.length &&
      h("footer", `The newest ${open.length} of ${count(total)}.`),
  );
}

function line(row) {
  const done = (order) =>
    `${row.cl_ord_id} is ${order.status === "open" ? "in an auction, and cannot be cancelled" : order.status}.`;
  const cancel = () => act("DELETE", `orders/${row.order_id}`, undefined, done);
  return h(
    "tr",
    { key: row.order_id, ...stop(() => explain({ order: row.order_id })), title: row.reason },
    h("td.id", { title: `${row.cl_ord_id} of ${row.session}` }, row.cl_ord_id),
    h("td.muted", row.firm),
    h("td", side(row.side)),
    h("td.grow", row.label),
    h("td.num", row.price ?? (row.peg ? "Peg" : "Market")),
    h("td.num", count(row.filled) || "0", h("span.muted", ` / ${count(row.qty)}`)),
    h("td.num", row.average_price),
    h("td", badge(row.status === "open" ? "running" : row.status, row.status)),
    h(
      "td.action",
      row.status === "open" && !isReplay() && button("Cancel", cancel, { class: "small" }),
    ),
  );
}
