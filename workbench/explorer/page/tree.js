// The searchable tree of sliders and of variables to plot. A group's rows are made when it is first opened.

import { byId, element, prettyUnit, short } from "./elements.js";

const OPEN_ROWS = 80,
  MOST_GROUPS = 400,
  SLIDER_STEPS = 1000;

export class Tree {
  layout = { controls: [], variables: [] };
  values = {};
  plotted = [];
  // The drag that is under way. The ghost is the trace from before it.
  gesture = null;

  constructor(send) {
    this.send = send;
    byId("search").oninput = () => this.build();
  }

  search(text) {
    byId("search").value = text;
    this.build();
  }

  build(layout = this.layout) {
    this.layout = layout;
    this.refreshers = [];
    const text = byId("search")
      .value.trim()
      .replace(/[.+^${}()|[\]\\]/g, "\\$&");
    const pattern = new RegExp(text.replace(/\*+/g, ".*").replaceAll("?", "."), "i");
    const groups = new Map();
    for (const kind of ["controls", "variables"]) {
      for (const item of layout[kind].filter(({ name }) => pattern.test(name))) {
        if (!groups.has(item.group)) groups.set(item.group, { controls: [], variables: [] });
        groups.get(item.group)[kind].push(item);
      }
    }
    let rows = 0;
    const made = [...groups].slice(0, MOST_GROUPS).map(([name, group]) => {
      const open = rows < OPEN_ROWS && (group.controls.length > 0 || text !== "" || groups.size < 4);
      rows += group.controls.length + 1;
      return this.group(name, group, open);
    });
    const note = groups.size > MOST_GROUPS ? `Search to see the other ${groups.size - MOST_GROUPS} parts.` : "";
    byId("tree").replaceChildren(...made, groups.size || !text ? note : "Nothing matches.");
    this.show();
  }

  group(name, { controls, variables }, open) {
    const cut = name.lastIndexOf(".") + 1;
    const title = element("summary", {}, element("span", {}, name.slice(0, cut)), name.slice(cut) || "Model");
    const made = element("details", { open }, title);
    const fill = () => {
      if (made.children.length > 1) return;
      made.append(...controls.map((control) => this.row(control)));
      if (variables.length)
        made.append(element("div", { className: "chips" }, ...variables.map((one) => this.chip(one))));
    };
    if (open) fill();
    made.ontoggle = () => (fill(), this.show());
    return made;
  }

  row({ name, label, unit, value: first, low, high, whole }) {
    const step = whole ? 1 : "any";
    const slider = element("input", { type: "range", min: low, max: high, step, ariaLabel: name });
    const box = element("input", { type: "number", step, ariaLabel: `${name} value` });
    const title = element("span", { title: `${name}: click to undo a change` }, label);
    const row = element(
      "div",
      { className: "control" },
      title,
      slider,
      box,
      element("span", { className: "unit" }, prettyUnit(unit)),
    );
    const set = (value, gesture) => {
      this.gesture = gesture;
      this.values[name] = value;
      refresh();
      this.send({ do: "set", name, value });
    };
    let drag = null,
      shown;
    const refresh = () => {
      const value = Object.hasOwn(this.values, name) ? this.values[name] : first;
      if (value === shown || value === null) return;
      shown = value;
      row.classList.toggle("moved", value !== first);
      if (value < slider.min) slider.min = value;
      if (value > slider.max) slider.max = value;
      if (drag === null) slider.value = value;
      box.value = short(value, 4);
      box.title = value;
    };
    slider.oninput = () => {
      const grain = 10 ** Math.floor(Math.log10((slider.max - slider.min) / SLIDER_STEPS));
      const value = Number((Math.round(slider.valueAsNumber / grain) * grain).toPrecision(12));
      set(Math.min(Math.max(value, Number(slider.min)), Number(slider.max)), (drag ??= Math.random()));
    };
    slider.onchange = () => (drag = null);
    box.onchange = () => {
      shown = undefined;
      Number.isFinite(box.valueAsNumber) ? set(box.valueAsNumber, null) : refresh();
    };
    title.onclick = () => first !== null && set(first, null);
    this.refreshers.push(refresh);
    return row;
  }

  chip({ name, label }) {
    const chip = element("button", { className: "chip", title: `Plot ${name}` }, label);
    chip.onclick = () => this.toggle(name);
    this.refreshers.push(() => (chip.ariaPressed = this.plotted.includes(name)));
    return chip;
  }

  toggle(name) {
    this.send({ do: "plot", name, value: !this.plotted.includes(name) });
  }

  show(values = this.values, plotted = this.plotted) {
    Object.assign(this, { values: Object.assign(Object.create(null), values), plotted });
    for (const refresh of this.refreshers) refresh();
  }
}
