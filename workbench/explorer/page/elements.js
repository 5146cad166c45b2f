// Making elements. A model's names only ever become text nodes, or pass through `plain` on their way to Plotly.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function setOptions(select, names, chosen) {
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

// Plotly reads tags and entities in its labels.
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const prettyUnit = (unit) =>
  unit
    .replace(/\bu(?=[A-Zm])/g, "µ")
    .replace(/m2\b/, "m²")
    .replace(/m3\b/, "m³")
    .replace("degC", "°C");

export function short(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits));
  return rounded && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e6) ? rounded.toExponential() : String(rounded);
}
