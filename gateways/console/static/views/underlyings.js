import { h } from "../dom.js";
import { count, stockPrice } from "../format.js";
import { look, state } from "../store.js";
import { badge, empty, panel, stop, table } from "../widgets.js";

export function underlyings({ underlyings: { rows, total }, symbol, chain }) {
  const search = h("input", {
    name: "find",
    placeholder: "Find  /",
    "aria-label": "Find a ticker",
    autocomplete: "off",
    maxlength: 32,
    oninput: (event) => look({ find: event.target.value.replace(/[^!-~]/g, "") }),
    onkeydown: (event) => event.key === "Enter" && rows.length > 0 && choose(rows[0]),
  });
  const line = (row) =>
    h(
      "tr",
      { key: row.symbol, ...stop(() => choose(row), row.symbol === symbol) },
      h(
        "td.name",
        { class: row.symbol === chain?.underlying && "chained" },
        row.symbol,
        " ",
        mark(row),
      ),
      h("td.num.bid", stockPrice(row.bid) ?? "–"),
      h("td.num.ask", stockPrice(row.ask) ?? "–"),
    );
  const isCut = !state.query.find && total > rows.length;
  return panel(
    "underlyings",
    "Stocks",
    search,
    rows.length
      ? table(["Symbol", "NBB.num", "NBO.num"], rows.map(line))
      : empty(
          total ? "No ticker starts so" : "Nothing is listed",
          !total && "Add classes or equities to the settings.",
        ),
    isCut && h("footer", `${rows.length} of ${count(total)}. Find the others by name.`),
  );
}

function choose({ symbol, roots }) {
  look({ symbol, ...(roots.length > 0 && { root: roots[0], strike_page: 0 }) });
}

function mark(row) {
  if (row.halted) return badge("halted");
  if (row.status && row.status !== "open") return badge(row.status);
  if (row.short_sale_restricted) return badge("queuing", "SSR");
  return row.roots.length > 0 && h("span.tag", { title: "Options are listed on it" }, "opt");
}
