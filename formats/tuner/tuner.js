
// The page. Whatever comes from the server is put in as text, never as markup.

const PLOTS = {
  il: { title: "Insertion loss", xUnit: "GHz", yUnit: "dB", clip: [-80, 100] },
  rl: { title: "Return loss", xUnit: "GHz", yUnit: "dB", clip: [-70, 100] },
  crosstalk: { title: "Crosstalk", xUnit: "GHz", yUnit: "dB", clip: [-110, 100] },
  tdr: { title: "TDR", xUnit: "ps", yUnit: "ohm", clip: [0, 1000] },
};
const PIN_COLOURS = ["#b9a0d6", "#a3cfa0", "#e3c27a", "#9fc6e0"];
const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);

let circuit = null, design = null, picked = null, plots = {}, rows = new Map(), pins = [], sketch = [];
let sketchTimer = null, sketchDue = null;
let changes = new Map(); // by name: a number in SI, or text with a unit
let faults = { file: "", value: "" }, waiting = false, behind = false, lastJob = null;

function make(parent, tag, properties = {}) {
  return Object.assign(parent.appendChild(document.createElement(tag)), properties);
}

function post(path, body = {}) {
  const headers = { "Content-Type": "application/json", "X-Token": token };
  return fetch(path, { method: "POST", headers, body: JSON.stringify({ values: Object.fromEntries(changes), ...body }) });
}

/** Gives each curve in an answer its `x` and `y`. */
function unpack(item) {
  if (typeof item?.points === "string") {
    const text = atob(item.points), bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    const both = new Float32Array(bytes.buffer);
    Object.assign(item, { x: both.subarray(0, both.length / 2), y: both.subarray(both.length / 2) });
  } else if (item && typeof item === "object") Object.values(item).forEach(unpack);
  return item;
}

const ask = async (path, body) => unpack(await (await post(path, body)).json());
const live = new WebSocket(`ws://${location.host}/live?token=${encodeURIComponent(token)}`);

function askDesign() {
  return new Promise((resolve, reject) => {
    live.onmessage = ({ data }) => resolve(unpack(JSON.parse(data)));
    live.onclose = reject;
    if (live.readyState !== WebSocket.OPEN) reject();
    else live.send(JSON.stringify({ values: Object.fromEntries(changes) }));
  });
}

const say = (text) => (byId("message").textContent = text);

function showFault(kind, text = "") {
  faults[kind] = text;
  Object.assign(byId("fault"), { textContent: faults.file || faults.value, hidden: !(faults.file || faults.value) });
}

/** At most one request is under way. Moves that come meanwhile are all answered by one more. */
async function refresh() {
  behind = true;
  if (waiting) return;
  waiting = true;
  try {
    while (behind) {
      behind = false;
      const answer = await askDesign();
      if (answer.stale) continue;
      showFault("value", answer.fault);
      if (!answer.fault) design = answer;
      if (design) redraw(!answer.fault && !behind);
      if (!answer.fault) scheduleSketch();
    }
  } catch {
    showFault("value", "pbtl tune has stopped.");
  } finally {
    waiting = false;
  }
  dispatchEvent(new Event("redrawn"));
}

/** The drawing takes longer than the plots, so it follows when a drag pauses, and twice a second during one. */
function scheduleSketch() {
  sketchDue ??= performance.now() + 500;
  clearTimeout(sketchTimer);
  sketchTimer = setTimeout(refreshSketch, Math.min(120, sketchDue - performance.now()));
}

async function refreshSketch() {
  sketchDue = null;
  sketch = (await ask("drawing").catch(() => ({}))).traces ?? sketch;
  redrawSketch();
}

function redrawSketch() {
  byId("drawing").hidden = !sketch.length;
  if (sketch.length) drawCircuit(byId("drawing").firstElementChild, sketch, picked?.cause);
}

function redraw(settled = false) {
  for (const [key, plot] of Object.entries(plots)) {
    const styled = (curves, style) => (curves?.[key] ?? []).map((curve, i) => ({ ...curve, ...style(curve, i) })).reverse();
    plot.draw([
      ...styled(circuit.limits, () => ({ colour: "#c62f3e", dash: [6, 4], isLimit: true })),
      ...styled(design.reference ?? circuit.reference, (_, i) => ({ colour: "#a8b0bb", width: 2.5, label: i ? "" : "reference" })),
      ...pins.flatMap((pin, n) => styled(pin, (_, i) => ({ colour: PIN_COLOURS[n % 4], label: i ? "" : `pin ${n + 1}` }))),
      ...styled(design.curves, (curve, i) => ({ colour: COLOURS[i], label: key === "tdr" ? "" : curve.name })),
    ]);
  }
  byId("metrics").replaceChildren();
  for (const [label, value, className = ""] of design.figures) {
    const tile = make(byId("metrics"), "div", { className });
    make(tile, "b", { textContent: value });
    make(tile, "span", { textContent: label });
  }
  for (const { name, value, text } of design.params) {
    const { row, box, slider } = rows.get(name) ?? {};
    if (!row) continue;
    row.classList.toggle("moved", changes.has(name));
    if (box !== document.activeElement || (settled && box.dataset.sent === box.value)) box.value = text;
    if (settled) Object.assign(slider, { min: Math.min(slider.min, value), max: Math.max(slider.max, value), value });
  }
}

function change(name, value) {
  changes.set(name, value);
  for (const plot of Object.values(plots)) plot.mark = null;
  refresh();
}

function addRow({ name, low, high, value, free }) {
  const row = make(byId("params"), "div", { className: "param" }), label = make(row, "label");
  const tick = make(label, "input", { type: "checkbox", checked: free, title: "Fit and Optimise may move it" });
  label.append(name);
  const box = make(row, "input", { type: "text", ariaLabel: `Value of ${name}` });
  const slider = make(row, "input", { type: "range", step: "any", min: low, max: high, value, ariaLabel: name });
  slider.oninput = () => change(name, slider.valueAsNumber);
  box.onchange = () => change(name, (box.dataset.sent = box.value));
  rows.set(name, { row, tick, box, slider });
}

/** A move is kept through a reload, unless the file now gives that param another value. */
function load(next) {
  const before = new Map(circuit?.params.map((param) => [param.name, param.value]));
  const kept = next.params.filter((param) => before.get(param.name) === param.value && changes.has(param.name));
  changes = new Map(kept.map(({ name }) => [name, changes.get(name)]));
  [circuit, rows, plots, picked] = [next, new Map(), {}, null];
  document.title = `${(byId("name").textContent = circuit.name)} · pbtl tune`;
  for (const id of ["params", "plots", "goal"]) byId(id).replaceChildren();
  circuit.params.forEach(addRow);
  if (!rows.size) make(byId("params"), "p", { className: "param", textContent: "Give the circuit `params` to tune." });
  for (const key of circuit.plots) plots[key] = new Plot(byId("plots"), PLOTS[key], key === "tdr" ? null : explain);
  for (const [value, textContent] of circuit.goals) make(byId("goal"), "option", { value, textContent });
  Object.assign(byId("search"), { hidden: rows.size <= 8, value: "" });
  byId("fit").disabled = !circuit.reference;
  byId("notes").hidden = !circuit.notes.length;
  byId("notes").firstElementChild.textContent = `Warnings (${circuit.notes.length})`;
  byId("notes").lastElementChild.textContent = circuit.notes.join("\n");
  refresh();
}

async function explain(ghz) {
  say("Looking for the cause…");
  const answer = await ask("cause", { f_hz: ghz * 1e9 });
  say(answer.fault ?? answer.text);
  picked = answer;
  for (const [key, plot] of Object.entries(plots)) plot.mark = key !== "tdr" && answer.f_hz ? answer.f_hz / 1e9 : null;
  for (const [name, { row }] of rows) row.classList.toggle("picked", name === answer.param);
  const { row, slider } = rows.get(answer.param) ?? {};
  if (row) row.hidden = false;
  slider?.focus();
  redraw();
  redrawSketch();
}

function showJob(job) {
  const running = Boolean(job?.running), [bar, text] = byId("job").children;
  byId("job").hidden = !running;
  if (running) [bar.value, text.textContent] = [job.share, job.text];
  if (!job || running || job.number !== lastJob) return;
  lastJob = null;
  say(job.text);
  for (const [name, value] of Object.entries(job.values)) changes.set(name, value);
  refresh();
}

async function start(kind) {
  const free = [...rows].filter(([, { tick }]) => tick.checked).map(([name]) => name);
  const answer = await ask(kind, { free, goal: byId("goal").value });
  if (answer.fault) return say(answer.fault);
  lastJob = answer.number;
  showJob(answer);
}

async function watch() {
  try {
    const answer = await ask("state", { version: circuit?.version ?? null });
    showFault("file", answer.fault);
    if (answer.circuit) load(answer.circuit);
    showJob(answer.job);
    setTimeout(watch, 300);
  } catch {
    showFault("file", "pbtl tune has stopped.");
  }
}

function setPins(next) {
  pins = next;
  byId("unpin").hidden = !pins.length;
  redraw();
}

byId("fit").onclick = () => start("fit");
byId("optimize").onclick = () => start("optimize");
byId("stop").onclick = () => ask("stop");
byId("pin").onclick = () => setPins([...pins.slice(-3), design.curves]);
byId("unpin").onclick = () => setPins([]);
byId("reset").onclick = () => (changes.clear(), load(circuit));
byId("save").onclick = async () => {
  const answer = await ask("save");
  say(answer.fault ?? `Wrote ${answer.file}`);
};
byId("download").onclick = async () => {
  const answer = await ask("touchstone");
  if (answer.fault) return say(answer.fault);
  const href = URL.createObjectURL(new Blob([answer.text]));
  Object.assign(document.createElement("a"), { href, download: answer.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
};
byId("search").oninput = ({ target }) => {
  for (const [name, { row }] of rows) row.hidden = !name.toLowerCase().includes(target.value.trim().toLowerCase());
};
addEventListener("resize", redrawSketch);
live.onopen = watch;
