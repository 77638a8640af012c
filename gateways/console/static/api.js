// Calls to the server, with the bearer token if the page has one.

const TOKEN = "edgx-token";
const POLL_TIMEOUT_MS = 10_000;

export class Refusal extends Error {
  constructor(status, text) {
    super(text);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** A header can only carry printable ASCII. */
export const keepToken = (token) => sessionStorage.setItem(TOKEN, token.replace(/[^!-~]/g, ""));

/** Moves a `#token=` out of the address bar and the history. */
export function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (token === null) return;
  keepToken(token);
  history.replaceState(null, "", location.pathname);
}

export async function call(method, path, body, signal) {
  const headers = body ? { "Content-Type": "application/json" } : {};
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN)}`;
  const request = {
    method,
    headers,
    signal,
    cache: "no-store",
    body: body && JSON.stringify(body),
  };
  const response = await fetch(`api/${path}`, request);
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  throw new Refusal(response.status, answer?.error ?? `the server answered ${response.status}`);
}

export function ask(path, query, signal = AbortSignal.timeout(POLL_TIMEOUT_MS)) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return call("GET", `console/${path}?${new URLSearchParams(given)}`, undefined, signal);
}
