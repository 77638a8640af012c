import { h } from "../dom.js";
import { count, dollars, time, units } from "../format.js";
import { set } from "../store.js";
import { choices, empty, panel } from "../widgets.js";

const MARGIN = { top: 10, right: 58, bottom: 20, left: 10 };
const LEAST_SPAN_MS = 15_000;
const TIME_STEPS_S = [5, 10, 15, 30, 60, 120, 300];
const shown = { spanMs: 300_000, pointerX: null };

export function chart({ chart: data, depth, time_ms: now }) {
  const spans = choices(
    "Time span",
    [
      [60_000, "1m"],
      [300_000, "5m"],
      [600_000, "10m"],
    ],
    shown.spanMs,
    (spanMs) => set(shown, { spanMs }),
  );
  const legend = h("span.legend", h("i.dot"), "Trades", h("i.band"), "Away market");
  const drawn = data && plot(data, depth, now);
  const nothing = empty(
    "No prices in this span",
    "Trades and away quotes are drawn as they happen.",
  );
  return panel("chart", "Price", [legend, spans], h("div.plot", drawn || nothing));
}

function plot(data, depth, now) {
  const earliest = Math.min(data.away[0]?.[0] ?? now, data.trades[0]?.[0] ?? now);
  const from = Math.min(now - LEAST_SPAN_MS, Math.max(now - shown.spanMs, earliest));
  const away = data.away.slice(
    Math.max(
      0,
      data.away.findLastIndex(([at]) => at <= from),
    ),
  );
  const trades = data.trades.filter(([at]) => at >= from);
  const prices = [
    ...away.flatMap((each) => each.slice(1)),
    ...trades.map((each) => each[1]),
  ].filter((each) => each !== null);
  if (!prices.length) return null;

  const national = depth.national.map((text) => (text === null ? null : units(text)));
  prices.push(...national.filter((each) => each !== null));
  const { clientWidth: width = 600, clientHeight: height = 160 } =
    document.querySelector(".plot") ?? {};
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const { low, high, ticks } = priceScale(prices, (bottom - MARGIN.top) / 19);
  const x = (at) =>
    +(
      MARGIN.left +
      ((Math.max(at, from) - from) / (now - from)) * (right - 6 - MARGIN.left)
    ).toFixed(1);
  const y = (price) =>
    +(bottom - ((price - low) / (high - low)) * (bottom - MARGIN.top)).toFixed(1);
  const flags = priceFlags(national, y);
  const isClear = (price) => flags.every((flag) => Math.abs(flag.y - y(price)) > 13);
  const point = (event) =>
    set(shown, { pointerX: event.type === "pointerleave" ? null : event.offsetX });

  return h(
    "svg",
    {
      role: "img",
      "aria-label": `Prices of ${depth.label}`,
      onpointermove: point,
      onpointerleave: point,
    },
    h(
      "g.grid",
      ticks.map((price) => [
        h("path", { d: `M${MARGIN.left} ${Math.round(y(price)) + 0.5}H${right}` }),
        isClear(price) && h("text", { x: right + 8, y: y(price) + 4 }, dollars(price)),
      ]),
    ),
    h(
      "g.grid",
      timeTicks(from, now, width / 110)
        .filter((at) => x(at) > 28)
        .map((at) => h("text", { x: x(at), y: height - 6, "text-anchor": "middle" }, time(at))),
    ),
    band(away, x, y, right),
    h(
      "g",
      trades.map(([at, price]) => h("circle", { cx: x(at), cy: y(price), r: 3 })),
    ),
    flags.map((flag) =>
      h(
        `g.flag.${flag.name}`,
        h("rect", { x: right + 3, y: flag.y - 8, width: MARGIN.right - 7, height: 16, rx: 3 }),
        h("text", { x: right + 8, y: flag.y + 4 }, dollars(flag.price)),
      ),
    ),
    shown.pointerX !== null && shown.pointerX < right && readout(away, trades, x, bottom),
  );
}

function priceScale(prices, mostTicks) {
  const [least, most] = [Math.min(...prices), Math.max(...prices)];
  const tick = prices.every((price) => price % 100 === 0) ? 100 : 1;
  const pad = Math.max((most - least) * 0.12, tick);
  const [low, high] = [least - pad, most + pad];
  const rough = Math.max((high - low) / Math.max(2, mostTicks), tick);
  const step = [1, 2, 5, 10]
    .map((each) => each * 10 ** Math.floor(Math.log10(rough)))
    .find((each) => each >= rough);
  return { low, high, ticks: multiples(step, low, high) };
}

function timeTicks(from, to, most) {
  const seconds =
    TIME_STEPS_S.find((each) => (to - from) / 1000 / each <= most) ?? TIME_STEPS_S.at(-1);
  return multiples(seconds * 1000, from, to);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, index) => (first + index) * step,
  );
}

/** The NBBO on the axis, moved apart where its two labels would overlap. */
function priceFlags([bid, ask], y) {
  const overlap = bid !== null && ask !== null ? Math.max(0, 17 - (y(bid) - y(ask))) / 2 : 0;
  return [
    { name: "bid", price: bid, y: y(bid) + overlap },
    { name: "ask", price: ask, y: y(ask) - overlap },
  ].filter((flag) => flag.price !== null);
}

/** A quote holds until the next, so it is drawn in steps, with a gap where a side is missing. */
function band(away, x, y, right) {
  const paths = { fill: "", bid: "", ask: "" };
  away.forEach(([at, bid, ask], index) => {
    const [start, end] = [x(at), index + 1 < away.length ? x(away[index + 1][0]) : right];
    const step = (price, before) =>
      price === null ? "" : `${before == null ? "M" : "L"}${start} ${y(price)}H${end}`;
    paths.bid += step(bid, away[index - 1]?.[1]);
    paths.ask += step(ask, away[index - 1]?.[2]);
    if (bid !== null && ask !== null)
      paths.fill += `M${start} ${y(bid)}H${end}V${y(ask)}H${start}Z`;
  });
  return h(
    "g.quotes",
    Object.entries(paths).map(([name, d]) => h(`path.${name}`, { d })),
  );
}

function readout(away, trades, x, bottom) {
  const quote = away.findLast(([at]) => x(at) <= shown.pointerX);
  const trade = trades.findLast(([at]) => Math.abs(x(at) - shown.pointerX) < 5);
  const price = (each) => (each === null ? "–" : dollars(each));
  const parts = [
    (trade ?? quote) && time((trade ?? quote)[0]),
    quote && `away ${price(quote[1])} × ${price(quote[2])}`,
    trade && `traded ${count(trade[2])} at ${dollars(trade[1])}`,
  ];
  return h(
    "g.readout",
    { key: "readout" },
    h("path", { d: `M${shown.pointerX + 0.5} 0V${bottom}` }),
    h("text", { x: MARGIN.left, y: 14 }, parts.filter(Boolean).join(" · ")),
  );
}
