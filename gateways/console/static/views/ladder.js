import { h } from "../dom.js";
import { count, dollars, sentence, units } from "../format.js";
import { badge, empty, panel, rule, stop, table } from "../widgets.js";
import { fillTicket } from "./ticket.js";

const ROW_PX = 22;
const FRAME_PX = 90; // the title, the headings and the spread
const HOLD_PX = 44;
const MOST_LEVELS = 12;

export function ladder({ depth }) {
  if (!depth) return panel("ladder", "Depth", null, empty("Nothing is listed"));
  const { bids, asks, hold } = depth;
  const height = document.querySelector(".ladder")?.clientHeight ?? 360;
  const fits = Math.floor((height - FRAME_PX - (hold ? HOLD_PX : 0)) / ROW_PX / 2);
  const each = Math.max(2, Math.min(MOST_LEVELS, fits));
  const visible = [...bids.slice(0, each), ...asks.slice(0, each)];
  const most = Math.max(1, ...visible.map((row) => (row.shown ?? 0) + (row.hidden ?? 0)));
  const levels = (rows, name) => Array.from({ length: each }, (_, at) => level(rows[at], name, at, most));
  const headings = ["Price.num", "Size.num", ".bars", "Cust.num.customer", "DPM.num.dpm", "Hidden.num.unseen", "Away.num"];
  return panel(
    "ladder",
    h("div.title", h("h2", { title: depth.label }, depth.label), depth.symbol !== depth.label && h("span.muted.code", depth.symbol)),
    depth.status ? badge(depth.status) : badge("closed", "trades elsewhere"),
    visible.length
      ? table(headings, [...levels(asks, "ask").reverse(), spread(depth), ...levels(bids, "bid")])
      : empty("The book is empty", "Resting orders, quotes and the away market will show here."),
    hold && h("footer.hold", sentence(hold.text), " ", rule(hold.rule)),
  );
}

function level(row, name, at, most) {
  const key = `${name} ${at}`;
  if (!row) return h("tr.blank", { key }, h("td", { colspan: 7 }));
  const { shown = 0, customer = 0, dpm = 0, hidden = 0 } = row;
  const bar = (kind, size) => size > 0 && h(`i.${kind}`, { key: kind, "--share": size / most });
  const trade = () => fillTicket({ side: name === "ask" ? "buy" : "sell", price: row.price });
  return h(
    `tr.${name}s`,
    { key, ...stop(trade), class: !shown && "unshown" },
    h(`td.num.price.${name}`, row.price),
    h("td.num", count(shown), row.partial && h("abbr", { title: "Too many orders to read: sizes here may be short" }, "+")),
    h("td.bars", h("div", bar("customer", customer), bar("dpm", dpm), bar("other", shown - customer - dpm), bar("unseen", hidden))),
    h("td.num.customer", count(customer)),
    h("td.num.dpm", count(dpm)),
    h("td.num.unseen", count(hidden)),
    h("td.num", row.away && h("span.away", count(row.away))),
  );
}

function spread({ national: [bid, ask], kind }) {
  const width = bid !== null && ask !== null && `spread ${dollars(units(ask) - units(bid))}`;
  const quote = [h("b.bid", bid ?? "–"), " × ", h("b.ask", ask ?? "–")];
  const name = kind === "strategy" ? "SNBBO " : "NBBO ";
  return h("tr.spread", { key: "spread" }, h("td", { colspan: 7 }, h("div", h("span", name, quote), h("span", width))));
}
