import { h } from "../dom.js";
import { count, dollars, sentence, stockPrice, units } from "../format.js";
import { badge, empty, panel, rule, stop, table } from "../widgets.js";
import { fillTicket } from "./ticket.js";

const ROW_PX = 22;
const FRAME_PX = 90; // the title, the headings and the spread
const HOLD_PX = 44;
const MOST_LEVELS = 12;
const COLUMNS = {
  customer: "Cust.num.customer",
  dpm: "DPM.num.dpm",
  hidden: "Hidden.num.unseen",
  away: "Away.num",
};
const COLUMNS_OF = {
  series: Object.keys(COLUMNS),
  strategy: ["customer"],
  stock: ["hidden", "away"],
  underlying: ["away"],
};

export function ladder({ depth }) {
  if (!depth) return panel("ladder", "Depth", null, empty("Nothing is listed"));
  const aligned = (rows) =>
    depth.kind === "stock" ? rows.map((row) => ({ ...row, price: stockPrice(row.price) })) : rows;
  const [bids, asks, hold] = [aligned(depth.bids), aligned(depth.asks), depth.hold];
  const height = document.querySelector(".ladder")?.clientHeight ?? 360;
  const fits = Math.floor((height - FRAME_PX - (hold ? HOLD_PX : 0)) / ROW_PX / 2);
  const each = Math.max(2, Math.min(MOST_LEVELS, fits));
  const visible = [...bids.slice(0, each), ...asks.slice(0, each)];
  const most = Math.max(1, ...visible.map((row) => (row.shown ?? 0) + (row.hidden ?? 0)));
  const columns = COLUMNS_OF[depth.kind];
  const levels = (rows, name) =>
    Array.from({ length: each }, (_, at) => level(rows[at], name, at, most, columns));
  const headings = ["Price.num", "Size.num", ".bars", ...columns.map((name) => COLUMNS[name])];
  return panel(
    "ladder",
    h(
      "div.title",
      h("h2", { title: depth.label }, depth.label),
      depth.symbol !== depth.label && h("span.muted.code", depth.symbol),
    ),
    depth.status ? badge(depth.status) : badge("closed", "trades elsewhere"),
    visible.length
      ? table(headings, [
          ...levels(asks, "ask").reverse(),
          spread(depth, headings.length),
          ...levels(bids, "bid"),
        ])
      : empty("The book is empty", "Resting orders, quotes and the away market will show here."),
    hold && h("footer.hold", sentence(hold.text), " ", rule(hold.rule)),
  );
}

function level(row, name, at, most, columns) {
  const key = `${name} ${at}`;
  if (!row) return h("tr.blank", { key }, h("td", { colspan: 3 + columns.length }));
  const { shown = 0, customer = 0, dpm = 0, hidden = 0 } = row;
  const bar = (kind, size) => size > 0 && h(`i.${kind}`, { key: kind, "--share": size / most });
  const trade = () => fillTicket({ side: name === "ask" ? "buy" : "sell", price: row.price });
  const cells = {
    customer: h("td.num.customer", count(customer)),
    dpm: h("td.num.dpm", count(dpm)),
    hidden: h("td.num.unseen", count(hidden)),
    away: h("td.num", row.away && h("span.away", count(row.away))),
  };
  return h(
    `tr.${name}s`,
    { key, ...stop(trade), class: !shown && "unshown" },
    h(`td.num.price.${name}`, row.price),
    h(
      "td.num",
      count(shown),
      row.partial && h("abbr", { title: "Too many orders to read: sizes here may be short" }, "+"),
    ),
    h(
      "td.bars",
      h(
        "div",
        bar("customer", customer),
        bar("dpm", dpm),
        bar("other", shown - customer - dpm),
        bar("unseen", hidden),
      ),
    ),
    columns.map((column) => cells[column]),
  );
}

function spread({ national: [bid, ask], kind }, colspan) {
  const width = bid !== null && ask !== null && `spread ${dollars(units(ask) - units(bid))}`;
  const quote = [h("b.bid", bid ?? "–"), " × ", h("b.ask", ask ?? "–")];
  const name = kind === "strategy" ? "SNBBO " : "NBBO ";
  return h(
    "tr.spread",
    { key: "spread" },
    h("td", { colspan }, h("div", h("span", name, quote), h("span", width))),
  );
}
