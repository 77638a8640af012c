import { call } from "../api.js";
import { h } from "../dom.js";
import { count, sentence } from "../format.js";
import { go, isReplay, refresh, set, state, why } from "../store.js";
import { button, choices, empty, field, form, menu, panel } from "../widgets.js";
import { explain } from "./story.js";

const CAPACITIES = Object.entries({
  C: "Customer",
  U: "Professional",
  F: "Firm",
  B: "Broker-dealer",
  J: "Joint back office",
  M: "Market Maker",
  N: "Away MM",
});
const STOCK_CAPACITIES = Object.entries({ A: "Agency", P: "Principal", R: "Riskless" });
const TIFS = Object.entries({ day: "Day", ioc: "IOC", fok: "FOK", gtc: "GTC" });
const WHOLE_NUMBER = { inputmode: "numeric", pattern: "[0-9]{1,6}" };

const terms = {
  side: "buy",
  qty: "1",
  price: "",
  tif: "day",
  capacity: "C",
  stockCapacity: "A",
  firm: "USER",
  show: "",
};
const progress = { isSending: false, outcome: null, pricedFor: null };

/** From a click on a price, which belongs to the symbol that is shown next. */
export function fillTicket(changes) {
  progress.pricedFor = null;
  set(terms, changes);
}

export function beginOrder(changes) {
  if (isReplay()) return;
  Object.assign(terms, changes);
  go("market");
  document.querySelector(".ticket input[name=qty]")?.select();
}

export function ticket({ depth }) {
  if (!depth || depth.kind === "underlying") {
    return panel(
      "ticket",
      "Order",
      null,
      empty(
        depth ? `${depth.symbol} does not trade here` : "Nothing to trade",
        depth && "Pick one of its series in the chain.",
      ),
    );
  }
  // A price typed for one symbol must not be sent for another.
  if (progress.pricedFor && progress.pricedFor !== depth.symbol) {
    terms.price = "";
    progress.pricedFor = null;
  }
  const isCurrent = (state.query.symbol ?? depth.symbol) === depth.symbol;
  if (isCurrent) progress.pricedFor = depth.symbol;
  const isStock = depth.kind === "stock";
  const summary = `${sentence(terms.side)} ${terms.qty} at ${terms.price.trim() || "market"}`;
  return panel(
    "ticket",
    "Order",
    h("span.name", { title: depth.symbol }, depth.label),
    form(
      "fields",
      () => send(depth),
      choices(
        "Side",
        [
          ["buy", "Buy"],
          ["sell", "Sell"],
        ],
        terms.side,
        (side) => set(terms, { side }),
      ),
      field("Quantity", terms, "qty", { ...WHOLE_NUMBER, required: true }),
      field(depth.kind === "strategy" ? "Net price" : "Price", terms, "price", {
        inputmode: "decimal",
        placeholder: "Market",
      }),
      menu("Time in force", terms, "tif", TIFS),
      isStock
        ? menu("Capacity", terms, "stockCapacity", STOCK_CAPACITIES)
        : menu("Capacity", terms, "capacity", CAPACITIES),
      field("Firm", terms, "firm", { required: true, maxlength: 4 }),
      field("Display", terms, "show", {
        ...WHOLE_NUMBER,
        placeholder: "All",
        title: "The size shown. For a stock, 0 hides it all.",
      }),
      h(
        "button.send",
        { type: "submit", "data-value": terms.side, "aria-disabled": progress.isSending },
        summary,
      ),
    ),
    h("div.outcome", { role: "status" }, outcome()),
  );
}

async function send({ symbol, kind }) {
  if (progress.isSending) return;
  const show = terms.show === "" ? null : Number(terms.show);
  const order = {
    symbol,
    side: terms.side,
    qty: Number(terms.qty),
    price: terms.price.trim() || null,
    tif: terms.tif,
    firm: terms.firm.toUpperCase(),
    capacity: kind === "stock" ? terms.stockCapacity : terms.capacity,
    ...(show === 0 ? { hidden: true } : { max_floor: show }),
  };
  set(progress, { isSending: true });
  const answer = await call("POST", "orders", order).catch((error) => ({ error: why(error) }));
  set(progress, { isSending: false, outcome: answer });
  refresh();
}

function outcome() {
  const order = progress.outcome;
  if (!order) return h("span.muted", "Click a price to fill this in.");
  if (order.error) return h("span.bad", sentence(order.error));
  const parts = [
    order.filled > 0 && `filled ${count(order.filled)} at ${order.average_price}`,
    order.leaves > 0 && `${count(order.leaves)} working${order.price ? ` at ${order.price}` : ""}`,
    order.reason && `${order.status}. ${order.reason}`,
  ];
  return [
    h(
      "span",
      { class: order.status === "rejected" && "bad" },
      sentence(parts.filter(Boolean).join("; ")),
    ),
    " ",
    button("Explain", () => explain({ order: order.order_id }), { class: "link" }),
  ];
}
