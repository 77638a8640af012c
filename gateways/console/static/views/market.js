import { h } from "../dom.js";
import { isReplay, state } from "../store.js";
import { chain } from "./chain.js";
import { chart } from "./chart.js";
import { ladder } from "./ladder.js";
import { orders } from "./orders.js";
import { tape } from "./tape.js";
import { ticket } from "./ticket.js";
import { underlyings } from "./underlyings.js";

export const market = {
  title: "Market",
  panels: ["underlyings", "chain", "strategies", "depth", "chart", "tape", "orders"],
  draw: (screen) => [
    h("div.column", underlyings(screen), !isReplay() && ticket(screen)),
    h("div.column", chain(screen), chart(screen), orders(screen)),
    h("div.column", ladder(screen), tape(screen)),
  ],
  receive(screen) {
    // The server's first choice is kept, or it would follow the money from strike to strike.
    if (screen.depth?.national.some(Boolean)) state.query.symbol ??= screen.symbol;
  },
};
