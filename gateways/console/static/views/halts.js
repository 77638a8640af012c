import { h } from "../dom.js";
import { changeSymbol } from "../store.js";
import { badge, button, field, form, panel, table } from "../widgets.js";

const other = { symbol: "" };

const halt = (symbol, halted) =>
  changeSymbol(
    symbol,
    { halted },
    halted ? `${symbol} is halted.` : `The halt on ${symbol} is lifted.`,
  );

export function halts({ underlyings: { rows }, symbol }) {
  const named = () => other.symbol.trim() || symbol;
  return panel(
    "halts",
    "Halts",
    null,
    table(["Underlying", "State", "Classes", ""], rows.map(line)),
    symbol &&
      form(
        "row.padded",
        () => halt(named(), true),
        field("One series, strategy or class", other, "symbol", { placeholder: symbol }),
        h("button", "Halt"),
        button("Resume", () => halt(named(), false)),
      ),
  );
}

function line({ symbol, halted, status, roots, short_sale_restricted: isRestricted }) {
  const restrict = () => changeSymbol(symbol, { short_sale_restricted: !isRestricted });
  return h(
    "tr",
    { key: symbol },
    h("td.name", symbol),
    h(
      "td",
      halted ? badge("halted") : status ? badge(status) : badge("closed", "trades elsewhere"),
    ),
    h("td.grow.muted", roots.join(", ")),
    h(
      "td.action",
      button("Short sale test", restrict, { class: "small", "aria-pressed": isRestricted }),
      button(halted ? "Resume" : "Halt", () => halt(symbol, !halted), { class: "small even" }),
    ),
  );
}
