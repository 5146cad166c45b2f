// Plots, by Plotly: the traces stacked on one time axis, and a row of other charts.

import { byId, element, plain, prettyUnit } from "./elements.js";
import { unpack } from "./link.js";

export const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  toImageButtonOptions: { format: "svg" },
  doubleClick: "autosize",
  showTips: false,
};
export const FONT = { family: 'system-ui, "Liberation Sans", sans-serif', size: 12, color: "#1c2b3a" };
const AXIS = {
  gridcolor: "#eef1f4",
  zeroline: false,
  showline: true,
  linecolor: "#b8c2cc",
  ticks: "outside",
  ticklen: 4,
  tickcolor: "#b8c2cc",
  exponentformat: "e",
};
const MOST_IN_LEGEND = 10;

export const size = (div) => ({ width: div.clientWidth, height: div.clientHeight });

export function follow(div, resized = () => {}) {
  new ResizeObserver(() => {
    const { width, height } = size(div);
    if (div.layout && width && (div.layout.width !== width || div.layout.height !== height)) {
      Plotly.relayout(div, { width, height });
      resized();
    }
  }).observe(div);
}

function trace({ name, x, y, colour, style }, width) {
  const ghost = style === "ghost";
  return {
    x: unpack(x),
    y: unpack(y),
    name: plain(name),
    meta: style,
    showlegend: false,
    mode: style === "points" ? "lines+markers" : "lines",
    line: { color: ghost ? `${colour}38` : colour, width: ghost ? 1.2 : width, simplify: width < 2 },
    hoverinfo: ghost ? "skip" : "x+y+name",
    hoverlabel: { namelength: -1 },
  };
}

// The title, then each line's name in its colour. This is far quicker to redraw than Plotly's own legend.
function heading({ title, lines }) {
  const named = lines.filter(({ name, style }) => name && name !== title && style !== "ghost");
  const some = named.length > MOST_IN_LEGEND ? [named[0], named.at(-1)] : named;
  const own = (name) =>
    name.startsWith(`${title}[`) ? name.slice(title.length + 1, -1).replace(/^\d+$/, "volume $&") : name;
  const keys = some.map(({ name, colour }) => element("span", { style: `color: ${colour}` }, own(name)));
  if (some !== named) keys.splice(1, 0, element("span", {}, "…"));
  return element("div", { className: "heading" }, element("b", {}, title), ...keys);
}

export class Traces {
  // The stretch of time that is zoomed in on, for which the server gives finer points.
  window = null;
  div = byId("traces");
  headings = element("div");

  constructor(refetch) {
    this.refetch = refetch;
    this.div.after(this.headings);
    follow(this.div, refetch);
  }

  async draw(panels, span) {
    const margin = { l: 70, r: 20, t: 0, b: 46 },
      { width, height } = size(this.div);
    const inner = Math.max(height - margin.b, 1),
      each = 1 / panels.length,
      gap = Math.min(42 / inner, each / 2);
    const layout = { width, height, margin, font: FONT, hovermode: "closest", uirevision: span };
    if (span !== this.span) [this.span, this.window] = [span, null];
    layout.xaxis = {
      ...AXIS,
      exponentformat: "none",
      title: { text: panels[0]?.xlabel, standoff: 6 },
      anchor: `y${panels.length > 1 ? panels.length : ""}`,
    };
    const data = panels.flatMap((panel, k) => {
      const suffix = k ? k + 1 : "",
        domain = [Math.max(1 - (k + 1) * each, 0), 1 - k * each - gap];
      layout[`yaxis${suffix}`] = {
        ...AXIS,
        domain,
        title: { text: plain(prettyUnit(panel.ylabel)) },
        uirevision: panel.title + panel.ylabel,
      };
      return panel.lines.map((line) => ({ ...trace(line, 1.5), yaxis: `y${suffix}` }));
    });
    this.headings.replaceChildren(
      ...panels.map((panel, k) => {
        const made = heading(panel);
        made.style.top = `${k * each * inner + gap * inner - 31}px`;
        return made;
      }),
    );
    const first = !this.div.layout;
    await Plotly.react(this.div, data, layout, CONFIG);
    if (first) this.div.on("plotly_relayout", (change) => this.zoomed(change));
  }

  zoomed(change) {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
    this.window = change["xaxis.autorange"] ? null : [...this.div.layout.xaxis.range];
    this.refetch();
  }

  // A line at the time that the 3-D view shows.
  mark(time) {
    const axis = this.div._fullLayout?.xaxis;
    this.cursor ??= this.div.parentNode.appendChild(element("div", { className: "cursor" }));
    this.cursor.hidden = time === null || !axis || time < axis.range[0] || time > axis.range[1];
    if (!this.cursor.hidden) this.cursor.style.left = `${axis._offset + axis.l2p(time)}px`;
  }
}

// Each chart keeps the lines that it had before they last changed, as ghosts.
export function drawCharts(charts) {
  const row = byId("charts"),
    old = new Map([...row.children].map((card) => [card.chart.title, card]));
  row.hidden = !charts.length;
  const cards = charts.map(
    ({ title }) =>
      old.get(title) ??
      element("section", { className: "card" }, element("div"), element("div", { className: "chart" })),
  );
  for (const card of old.values()) if (!cards.includes(card)) Plotly.purge(card.lastChild);
  row.replaceChildren(...cards);
  return Promise.all(
    charts.map((chart, k) => {
      const card = cards[k],
        div = card.lastChild;
      if (!card.chart) follow(div);
      else if (JSON.stringify(card.chart) !== JSON.stringify(chart)) card.ghosts = card.chart.lines;
      card.chart = chart;
      card.firstChild.replaceWith(heading(chart));
      const lines = [...(card.ghosts ?? []).map((line) => ({ ...line, style: "ghost" })), ...chart.lines];
      return Plotly.react(
        div,
        lines.map((line) => trace(line, 2)),
        {
          ...size(div),
          font: FONT,
          margin: { l: 70, r: 16, t: 38, b: 46 },
          xaxis: { ...AXIS, title: { text: plain(chart.xlabel), standoff: 6 } },
          yaxis: {
            ...AXIS,
            title: { text: plain(chart.ylabel) },
            ...(chart.log && { type: "log", minorloglabels: "complete", nticks: 5 }),
          },
        },
        { ...CONFIG, displayModeBar: false },
      );
    }),
  );
}
