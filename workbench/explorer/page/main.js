// Joins the parts of the page to the server.

import { Traces, drawCharts } from "./charts.js";
import { byId, element, setOptions } from "./elements.js";
import { Network } from "./graph.js";
import { Link, post } from "./link.js";
import { Scene } from "./scene.js";
import { Tree } from "./tree.js";

const POLL_MS = 300;

let layout = null,
  revision = null,
  runError = "",
  snapshots = "";

function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
  byId(id).hidden = !text;
}

async function arrange(given) {
  layout = given;
  document.title = `${layout.title} · Ranvier`;
  byId("title").textContent = layout.title;
  for (const span of document.querySelectorAll(".time-unit")) span.textContent = layout.timeUnit;
  setOptions(byId("method"), layout.methods);
  byId("method").hidden = !layout.methods.length;
  byId("step-label").textContent = layout.kind === "reactions" || !layout.methods.length ? "Sample every" : "Step";
  byId("dominant-label").hidden = layout.kind !== "neurons";
  byId("sbml").hidden = layout.kind !== "reactions";
  tree.build(layout);
  await network.draw(layout.graph);
}

// What is still `waiting` to be sent is newer than the server's state.
async function updated(state, waiting) {
  revision = state.revision;
  if (state.layout) await arrange(state.layout);
  for (const command of waiting) {
    if (command.do === "set") state.values[command.name] = command.value;
    delete state.settings[command.do];
  }
  tree.show(state.values, state.plotted);
  for (const [id, value] of Object.entries(state.settings)) if (!byId(id).dataset.typing) byId(id).value = value;
  if (!waiting.length) byId("dominant").checked = state.dominant;
  if (snapshots !== (snapshots = JSON.stringify(state.snapshots))) {
    const button = (name) =>
      element("button", { title: "Restore", onclick: () => send({ do: "restore", name }) }, name);
    byId("snapshots").replaceChildren(...state.snapshots.map(button));
  }
  say("error", (runError = state.error));
  say("notes", state.notes.join("\n"));
  document.body.classList.toggle("stale", state.stale);
  await traces.draw(state.panels, byId("duration").value);
  byId("status").textContent = state.stopped
    ? "Stopped"
    : state.stale
      ? "Failed"
      : `Ran in ${Math.round(state.took)} ms`;
  document.dispatchEvent(new Event("redrawn"));
}

async function rested(extras) {
  if (!extras.current) return;
  say("error", [runError, extras.error].filter(Boolean).join("\n"));
  scene.load(extras.scene, layout.timeUnit);
  await drawCharts(extras.charts);
}

function failed(error) {
  say("error", error.message);
  byId("status").textContent = "Failed";
}

const link = new Link({
  updated,
  rested,
  failed,
  busy: () => (byId("status").textContent = "Running…"),
  view: () => ({ revision, gesture: tree.gesture, pixels: traces.div.clientWidth, window: traces.window }),
});

function send(...commands) {
  tree.gesture = null;
  link.send(...commands);
}

const tree = new Tree((command) => link.send(command));
const traces = new Traces(() => document.body.classList.contains("stale") || link.send());
const network = new Network(send, tree);
const scene = new Scene(send, (time) => traces.mark(time));

for (const id of ["run", "reset"]) byId(id).onclick = () => send({ do: id });
byId("stop").onclick = () => link.stop();
for (const id of ["duration", "step"]) {
  byId(id).oninput = ({ target }) => (target.dataset.typing = "yes");
  byId(id).onchange = ({ target }) => {
    delete target.dataset.typing;
    traces.window = null;
    send(...(target.value ? [{ do: id, value: target.valueAsNumber }] : []));
  };
}
byId("method").onchange = ({ target }) => send({ do: "method", value: target.value });
byId("dominant").onchange = ({ target }) => send({ do: "dominant", value: target.checked });
byId("save").onsubmit = (event) => {
  event.preventDefault();
  send({ do: "save", name: event.target.elements.title.value });
  event.target.reset();
};

function download(text, name) {
  const href = URL.createObjectURL(new Blob([text]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const code = document.querySelector("#code pre");
const exports = {
  csv: (text) => download(text, "traces.csv"),
  sbml: (text) => download(text, "model.xml"),
  python: (text) => ((code.textContent = text), byId("code").showModal()),
};
for (const [form, deliver] of Object.entries(exports)) {
  byId(form).onclick = () => post("export", { form }).then(({ text }) => deliver(text), failed);
}
byId("copy").onclick = () => navigator.clipboard.writeText(code.textContent).catch(failed);

async function watch() {
  if (layout && layout.kind !== "mod") return;
  if (layout && !link.active && (await post("poll")).changed) send();
  setTimeout(() => watch().catch(failed), POLL_MS);
}

send();
watch();
