// The reaction graph, and the forms that edit it.

import { CONFIG, FONT, follow, size } from "./charts.js";
import { byId, element, plain, setOptions } from "./elements.js";

const NODES = {
  pool: ["circle", "#0072B2", 20],
  buffered: ["circle", "#56B4E9", 20],
  complex: ["circle", "#a9b6c3", 12],
  reaction: ["square", "#E69F00", 12],
  enzyme: ["diamond", "#D55E00", 12],
  flux: ["square", "#009E73", 12],
};
const EDGES = { reactant: "solid", product: "solid", enzyme: "dash", complex: "dot", modifier: "dot", function: "dot" };
// In a larger graph, only the pools are labelled.
const ALL_LABELLED = 30;

export class Network {
  div = byId("graph");
  chosen = null;

  constructor(send, tree) {
    Object.assign(this, { send, tree });
    follow(this.div);
    const submits = (id, edit) => {
      byId(id).onsubmit = (event) => {
        event.preventDefault();
        send({ do: "edit", ...edit(event.target.elements) });
      };
    };
    submits("add-pool", ({ title, concentration, compartment }) => ({
      what: "pool",
      name: title.value,
      concentration: concentration.valueAsNumber,
      compartment: compartment.value,
    }));
    submits("add-reaction", ({ equation, kf, kb }) => ({
      what: "reaction",
      equation: equation.value,
      kf: kf.valueAsNumber,
      kb: kb.valueAsNumber,
    }));
  }

  async draw(graph = this.graph) {
    this.graph = graph;
    byId("network").hidden = !graph;
    if (!graph) return;
    const { nodes, edges, compartments } = graph,
      at = new Map(nodes.map((node) => [node.name, node]));
    const select = byId("add-pool").elements.compartment;
    setOptions(select, compartments, select.value);
    if (!at.has(this.chosen)) this.choose(null);
    const data = Object.entries(EDGES).map(([kind, dash]) => {
      const own = edges.filter((edge) => edge[2] === kind).map(([from, to]) => [at.get(from), at.get(to)]);
      const along = (key) => own.flatMap(([a, b]) => [a[key], 0.4 * a[key] + 0.6 * b[key], b[key], null]);
      const color = kind === "enzyme" ? "#e39a63" : "#9aa8b6";
      return {
        x: along("x"),
        y: along("y"),
        mode: "lines+markers",
        hoverinfo: "skip",
        line: { color, width: 1.3, dash },
        marker: {
          symbol: "arrow",
          angleref: "previous",
          color,
          size: own.flatMap(() => [0, 9, 0, 0]),
          opacity: 1,
          line: { width: 0 },
        },
      };
    });
    const style = (k) => nodes.map(({ kind }) => NODES[kind][k]),
      few = nodes.length <= ALL_LABELLED;
    data.push({
      x: nodes.map(({ x }) => x),
      y: nodes.map(({ y }) => y),
      mode: "markers+text",
      textposition: "top center",
      cliponaxis: false,
      text: nodes.map(({ name, kind }) => (few || kind === "pool" || kind === "buffered" ? plain(name) : "")),
      textfont: { size: few ? 12 : 10, color: nodes.map(({ equation }) => (equation ? "#66778a" : FONT.color)) },
      hovertext: nodes.map(({ name, equation }) => plain(equation ? `${name}: ${equation}` : name)),
      hoverinfo: "text",
      marker: {
        symbol: style(0),
        color: style(1),
        size: style(2).map((full) => (few ? full : 0.7 * full)),
        opacity: 1,
        line: { width: 2, color: nodes.map(({ name }) => (name === this.chosen ? FONT.color : "white")) },
      },
    });
    const first = !this.div.layout;
    await Plotly.react(
      this.div,
      data,
      {
        ...size(this.div),
        font: FONT,
        showlegend: false,
        dragmode: "pan",
        hovermode: "closest",
        uirevision: nodes.length,
        margin: { l: 30, r: 30, t: 20, b: 10 },
        xaxis: { visible: false },
        yaxis: { visible: false },
      },
      { ...CONFIG, scrollZoom: true },
    );
    if (!first) return;
    this.div.on("plotly_click", ({ points }) => {
      this.choose(this.graph.nodes[points[0].pointNumber]);
      this.draw();
    });
  }

  choose(node) {
    if (node || this.chosen !== null) this.tree.search(node?.name ?? "");
    this.chosen = node?.name ?? null;
    if (!node)
      return byId("chosen").replaceChildren(
        this.graph.note || "Click a pool or a reaction to change, plot or remove it.",
      );
    const { name, equation, kind } = node;
    const remove = () => this.send({ do: "edit", what: "remove", name });
    byId("chosen").replaceChildren(
      element("b", {}, name),
      element("span", {}, equation || kind),
      equation ? "" : element("button", { onclick: () => this.tree.toggle(name) }, "Plot or hide"),
      element("button", { onclick: remove, title: "With all that refers to it" }, "Remove"),
      element("button", { onclick: () => (this.choose(null), this.draw()) }, "Done"),
    );
  }
}
