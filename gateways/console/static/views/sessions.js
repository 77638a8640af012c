import { h } from "../dom.js";
import { count, words } from "../format.js";
import { look, state } from "../store.js";
import { badge, empty, panel, stop, table } from "../widgets.js";
import * as messages from "./messages.js";

export const sessions = {
  title: "Sessions",
  panels: ["sessions", "messages"],
  query: messages.query,
  receive: messages.receive,
  draw(screen) {
    const all = screen.sessions;
    if (!all.length) {
      return panel(
        "sessions.alone",
        "Sessions",
        null,
        empty(
          "No sessions are set",
          "Add ",
          h("code", "[[sessions]]"),
          " to the settings, so that a client can log on.",
        ),
      );
    }
    const chosen = all.find((each) => each.id === state.query.session) ?? all[0];
    const headings = [
      "Session",
      "State",
      "Market",
      "Protocol",
      "Firm",
      "Role",
      "Next in.num",
      "Next out.num",
      "Peer",
      "Faults",
    ];
    return [
      panel(
        "sessions",
        "Sessions",
        null,
        table(
          headings,
          all.map((each) => line(each, each === chosen)),
        ),
      ),
      messages.draw(chosen),
    ];
  },
};

function line(session, isChosen) {
  return h(
    "tr",
    { key: session.id, ...stop(() => look({ session: session.id }), isChosen) },
    h("td.name", session.name, h("span.muted", ` ${session.sub_id}`)),
    h("td", session.connected ? badge("open", "logged on") : badge("closed", "logged off")),
    h("td", session.market),
    h("td", session.protocol.toUpperCase()),
    h("td", session.firm),
    h("td", words(session.role)),
    h("td.num", count(session.next_in)),
    h("td.num", count(session.next_out)),
    h("td.muted", session.peer),
    h(
      "td",
      session.faults.slice(0, 5).map((fault) => [badge("queuing", words(fault.kind)), " "]),
    ),
  );
}
