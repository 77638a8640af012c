// Views describe elements, and `render` changes only what differs, so focus, scrolling and
// selections outlast a refresh. A string can only ever become a text node.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["value", "checked"]);
const described = new WeakMap();

/** h("td.num", {title: "…"}, children…). The props are optional; `key` names one of a list. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProps = rest[0]?.constructor === Object && !(rest[0].children && rest[0].tag);
  const props = hasProps ? { ...rest.shift() } : {};
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return { tag, props, children: flat(rest) };
}

export function render(parent, ...children) {
  const unused = new Map([...parent.childNodes].map((node) => [described.get(node)?.key, node]));
  const counts = {};
  const placed = flat(children).map((child) => {
    const kind = child.tag ?? "#text";
    const key = `${kind} ${child.props?.key ?? `#${(counts[kind] = (counts[kind] ?? 0) + 1)}`}`;
    const node = unused.get(key) ?? create(parent, child.tag);
    unused.delete(key);
    return { child, key, node };
  });
  for (const node of unused.values()) node.remove();
  let next = parent.firstChild;
  for (const { child, key, node } of placed) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    const before = described.get(node)?.props ?? {};
    described.set(node, { key, props: child.props });
    if (child.tag) update(node, before, child);
    else if (node.textContent !== String(child)) node.textContent = child;
  }
}

function flat(children) {
  return children.flat(Infinity).filter((each) => each != null && each !== false && each !== "");
}

function create(parent, tag) {
  if (!tag) return document.createTextNode("");
  const isDrawn = tag === "svg" || parent.namespaceURI === SVG;
  return isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, before, { props, children }) {
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (value === before[name] || name === "key" || name === "shown" || PROPERTIES.has(name))
      continue;
    if (name.startsWith("on")) node[name] = value || null;
    else if (name.startsWith("--")) node.style.setProperty(name, value);
    else if (value == null || (value === false && !name.startsWith("aria-")))
      node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  render(node, children);
  // After the children, since a select needs its options.
  for (const name of PROPERTIES) {
    if (name in props && node[name] !== props[name]) node[name] = props[name];
  }
  if ("shown" in props && props.shown !== node.open) node[props.shown ? "showModal" : "close"]();
}
