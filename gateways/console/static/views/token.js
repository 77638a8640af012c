import { hasToken, keepToken } from "../api.js";
import { h } from "../dom.js";
import { refresh, set, state } from "../store.js";
import { field, form } from "../widgets.js";

const typed = { token: "" };

export function tokenPrompt() {
  const shown = state.link === "locked";
  const submit = () => {
    keepToken(typed.token);
    typed.token = "";
    set(state, { link: "connecting" });
    refresh();
  };
  return h(
    "dialog.token",
    { key: "token", shown, "aria-label": "Token", oncancel: (event) => event.preventDefault() },
    shown &&
      h(
        "div.sheet",
        h("header", h("h2", "This exchange needs a token")),
        form(
          "padded",
          submit,
          hasToken()
            ? h("p.bad", "That token was refused.")
            : h(
                "p.muted",
                "It was set, or printed, when the exchange started. Only this tab keeps it.",
              ),
          h(
            "div.row",
            field("Token", typed, "token", { type: "password", required: true }),
            h("button.primary", "Connect"),
          ),
        ),
      ),
  );
}
