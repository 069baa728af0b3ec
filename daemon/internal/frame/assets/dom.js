// Builds elements. A string is only ever text: the pages' policy makes innerHTML throw.

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

/**
 * el("button.primary#go", { onclick, disabled: true, "aria-label": "Go" }, "Go") makes an element.
 * The attributes are optional; style is an object of CSS properties. Children are nodes, strings,
 * numbers and lists of them; null, undefined and false are left out.
 */
export function el(selector, ...children) {
  const [tag, ...marks] = selector.split(/(?=[.#])/);
  const element = document.createElement(tag);
  for (const mark of marks) {
    if (mark[0] === "#") element.id = mark.slice(1);
    else element.classList.add(mark.slice(1));
  }
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value == null) continue;
    else if (name.startsWith("aria-")) element.setAttribute(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replaces an element's children, which are as for el, and returns it. */
export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/** A verdict, a sweep's state, "virtual", or one of the tones "good", "warn" and "bad". */
export const badge = (kind, text = kind) => el("span", { class: `badge ${kind}` }, text);

/** A table in a card. headings are strings or th elements, and rows are tr elements. */
export function table(headings, rows) {
  const head = present(headings).map((heading) => (heading instanceof Node ? heading : el("th", heading)));
  return el("div.card.flush", el("table", el("thead", el("tr", head)), el("tbody", rows)));
}

/** Shows a line for a few seconds. With "bad" for the tone it is an error, and stays longer. */
export function toast(text, tone = "") {
  const line = el("p", { class: tone }, text);
  fill(document.querySelector("#toasts"), line);
  setTimeout(() => line.remove(), tone === "bad" ? 8000 : 2500);
}

/** Wraps a handler so that its failure is shown to the user. */
export const attempt = (action) => async (...args) => {
  try {
    await action(...args);
  } catch (error) {
    if (error.name !== "AbortError") toast(error.message, "bad");
  }
};
