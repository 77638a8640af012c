import { h } from "../dom.js";
import { count } from "../format.js";
import { look, set, state } from "../store.js";
import { button, choices, empty, panel, stop, table } from "../widgets.js";
import { strategies } from "./strategies.js";
import { fillTicket } from "./ticket.js";

const MOST_TABS = 4;
const EXPIRY = new Intl.DateTimeFormat("en-US", {
  timeZone: "UTC",
  month: "short",
  day: "numeric",
  year: "2-digit",
});
const shown = { tab: "chain", centredOn: null };

export function chain(screen) {
  const { chain: data } = screen;
  if (!data) {
    return panel(
      "chain",
      "Options",
      null,
      empty("No options are listed", "Add a class to the settings to see its chain."),
    );
  }
  const title = h(
    "div.title",
    data.roots.length > 1
      ? choices(
          "Class",
          data.roots.map((root) => [root, root]),
          data.root,
          (root) => look({ root }),
        )
      : h("h2", data.root),
    choices(
      "List",
      [
        ["chain", "Chain"],
        ["strategies", `Strategies ${count(screen.strategies.total)}`],
      ],
      shown.tab,
      (tab) => set(shown, { tab, centredOn: null }),
    ),
  );
  if (shown.tab === "strategies") return panel("chain", title, null, strategies(screen));
  const body = data.rows.length ? strikes(data, screen.symbol) : empty("Every series has expired");
  return panel("chain", title, [pager(data), expirations(data)], body);
}

function expirations({ expirations: days, expiration }) {
  const options = days.map((day) => [day, EXPIRY.format(new Date(day)).replace(", ", " ’")]);
  const choose = (day) => look({ expiration: day, strike_page: 0 });
  if (days.length <= MOST_TABS) return choices("Expiration", options, expiration, choose);
  const props = { "aria-label": "Expiration", value: state.query.expiration ?? expiration };
  if (!days.includes(props.value)) props.value = expiration;
  const items = options.map(([value, text]) => h("option", { value }, text));
  return h("select", { ...props, oninput: (event) => choose(event.target.value) }, items);
}

function pager({ has_lower: hasLower, has_higher: hasHigher }) {
  const turn = (by) => () => look({ strike_page: (state.query.strike_page ?? 0) + by });
  return (
    (hasLower || hasHigher) && [
      button("Lower", turn(-1), { class: "quiet", disabled: !hasLower }),
      button("Higher", turn(1), { class: "quiet", disabled: !hasHigher }),
    ]
  );
}

function strikes({ rows, spot, underlying, root, expiration }, symbol) {
  const columns = ["Last", "Size", "Bid", "Ask", "Size"].map((text) => h("th.num", text));
  const head = [
    h(
      "tr.over",
      h("th", { colspan: 5 }, "Calls"),
      h("th", spot && h("span.muted", `${underlying} ${Number(spot).toFixed(2)}`)),
      h("th", { colspan: 5 }, "Puts"),
    ),
    h("tr", columns, h("th.strike", "Strike"), columns),
  ];
  const money = spot ? rows.findIndex((row) => Number(row.strike) > Number(spot)) : -1;
  const line = (row, index) =>
    h(
      "tr",
      { key: row.strike, class: index === money && "money" },
      half(row.call, symbol, spot && Number(row.strike) < Number(spot)),
      h("td.strike", row.strike),
      half(row.put, symbol, spot && Number(row.strike) > Number(spot)),
    );
  centre(`${root} ${expiration}`);
  return table(head, rows.map(line));
}

/** Scrolls to the money, once for each chain. */
function centre(name) {
  if (shown.centredOn === name) return;
  shown.centredOn = name;
  queueMicrotask(() =>
    document.querySelector(".chain .money")?.scrollIntoView({ block: "center" }),
  );
}

function half(series, chosen, isInTheMoney) {
  if (!series) return h("td", { colspan: 5 });
  const isChosen = series.symbol === chosen;
  const choose = () => look({ symbol: series.symbol });
  const props = {
    class: isChosen ? "chosen" : isInTheMoney && "itm",
    onclick: choose,
    title: series.symbol,
  };
  const price = (name, side) => {
    const trade = () => {
      choose();
      fillTicket({ side, price: series[name] ?? "" });
    };
    return h(
      `td.num.price.${name}`,
      { ...props, ...stop(trade, isChosen), "data-symbol": series.symbol },
      series[name] ?? "–",
    );
  };
  return [
    series.status === "open"
      ? h("td.num.muted", props, series.last)
      : h("td.num.status", { ...props, "data-status": series.status }, series.status),
    h("td.num.muted", props, count(series.bid_size)),
    price("bid", "sell"),
    price("ask", "buy"),
    h("td.num.muted", props, count(series.ask_size)),
  ];
}
