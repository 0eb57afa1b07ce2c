"use strict";
// Plots on a canvas. Plotly, which the reports use, takes longer to redraw than a slider can wait.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];
const INK = "#1c2430", SOFT = "#5b6675", PICKED = "#d55e00";
const MARGIN = { left: 46, right: 12, top: 28, bottom: 24 };

/** A cleared context in CSS pixels, with the canvas's width and height. */
function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
  if (canvas.width !== Math.round(width * ratio) || canvas.height !== Math.round(height * ratio)) {
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  }
  const pen = canvas.getContext("2d", { willReadFrequently: true }); // drawn by the CPU, which is faster with no GPU
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "bevel";
  return [pen, width, height];
}

function write(pen, text, x, y, align = "left", colour = SOFT) {
  Object.assign(pen, { textAlign: align, fillStyle: colour });
  pen.fillText(text, x, y);
  return pen.measureText(text).width;
}

/** A line through the points, which a null breaks. One that is a pixel wide is far quicker to paint. */
function stroke(pen, xs, ys, toX, toY, { colour, width = devicePixelRatio > 1 ? 1.5 : 1, dash = [] }) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.beginPath();
  for (let i = 0; i < xs.length; i++) {
    if (xs[i] === null) continue;
    if (i && xs[i - 1] !== null) pen.lineTo(toX(xs[i]), toY(ys[i]));
    else pen.moveTo(toX(xs[i]), toY(ys[i]));
  }
  pen.stroke();
}

function tickStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= span / count);
}

function ticks([low, high], count) {
  const step = tickStep(high - low, count), first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(10));
}

class Plot {
  /** `clip` bounds the y axis. `onPick` is called with the x of a click. */
  constructor(parent, { title, xUnit, yUnit, clip }, onPick) {
    Object.assign(this, { title, xUnit, yUnit, clip, curves: [], zoom: null, ySpan: null, pointer: null, mark: null });
    this.canvas = parent.appendChild(document.createElement("figure")).appendChild(document.createElement("canvas"));
    this.canvas.setAttribute("aria-label", title);
    this.canvas.onpointerdown = (event) => (this.pressed = event.offsetX);
    this.canvas.onpointermove = (event) => this.hover([event.offsetX, event.offsetY]);
    this.canvas.onpointerleave = () => ((this.pressed = undefined), this.hover(null));
    this.canvas.ondblclick = () => this.zoomTo(null);
    this.canvas.onpointerup = ({ offsetX }) => {
      const ends = [this.pressed ?? offsetX, offsetX].sort((a, b) => a - b);
      this.pressed = undefined;
      if (ends[1] - ends[0] > 8) this.zoomTo(ends.map(this.fromX));
      else onPick?.(this.fromX(offsetX));
    };
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  hover(pointer) {
    this.pointer = pointer;
    this.draw();
  }

  zoomTo(span) {
    Object.assign(this, { zoom: span, ySpan: null });
    this.draw();
  }

  /** The y axis only ever widens, so that it stands still while a slider moves. */
  spans() {
    const live = this.curves.filter((curve) => !curve.isLimit), own = live.at(-1).x;
    const xSpan = this.zoom ?? [own[0], Math.max(own.at(-1), own[0] + 1e-6)];
    let low = Infinity, high = -Infinity;
    for (const { x, y } of live) {
      for (let i = 0; i < x.length; i++) {
        if (x[i] < xSpan[0] || x[i] > xSpan[1]) continue;
        low = Math.min(low, y[i]);
        high = Math.max(high, y[i]);
      }
    }
    [low, high] = [low, high].map((value) => Math.min(Math.max(value, this.clip[0]), this.clip[1]));
    const step = tickStep(Math.max(high - low, 0.5), 8), [before, after] = this.ySpan ?? [Infinity, -Infinity];
    low = Math.min(before, Math.floor(low / step) * step);
    this.ySpan = [low, Math.max(after, Math.ceil(high / step) * step, low + step)];
    return [xSpan, this.ySpan];
  }

  draw(curves = this.curves) {
    this.curves = curves;
    if (!curves.length) return;
    const [pen, width, height] = blank(this.canvas), [xSpan, ySpan] = this.spans();
    const { left, top } = MARGIN, across = width - left - MARGIN.right, down = height - top - MARGIN.bottom;
    const toX = (x) => left + ((x - xSpan[0]) / (xSpan[1] - xSpan[0])) * across;
    const toY = (y) => top + ((ySpan[1] - y) / (ySpan[1] - ySpan[0])) * down;
    const grid = { colour: "#e8ebf0", width: 1 };
    this.fromX = (x) => xSpan[0] + ((x - left) / across) * (xSpan[1] - xSpan[0]);
    for (const x of ticks(xSpan, Math.max(across / 70, 2))) {
      stroke(pen, [x, x], ySpan, toX, toY, grid);
      if (toX(x) < width - 50) write(pen, x, toX(x), height - 12, "center");
    }
    for (const y of ticks(ySpan, Math.max(down / 32, 2))) {
      stroke(pen, xSpan, [y, y], toX, toY, grid);
      write(pen, y, left - 6, toY(y), "right");
    }
    write(pen, this.xUnit, width - 8, height - 12, "right");
    let place = 22 + write(pen, `${this.title} (${this.yUnit})`, 10, 14, "left", INK);
    for (const { label, colour } of curves.filter((curve) => curve.label).reverse()) {
      place += 12 + write(pen, label, place, 14, "left", colour);
    }
    pen.save();
    pen.beginPath();
    pen.rect(left, top, across, down);
    pen.clip();
    for (const curve of curves) stroke(pen, curve.x, curve.y, toX, toY, curve);
    if (this.mark !== null) stroke(pen, [this.mark, this.mark], ySpan, toX, toY, { colour: PICKED, width: 1, dash: [3, 3] });
    if (this.pointer) this.readOut(pen, top, down, left + across);
    pen.restore();
  }

  readOut(pen, top, down, right) {
    const x = this.fromX(this.pointer[0]), { x: xs, y: ys } = this.curves.at(-1);
    const after = xs.findIndex((at) => at >= x), y = ys.at(after), from = this.pressed ?? this.pointer[0] - 1;
    pen.fillStyle = "#1c243030";
    pen.fillRect(from, top, this.pointer[0] - from, down);
    write(pen, `${x.toPrecision(4)} ${this.xUnit}, ${y.toFixed(2)} ${this.yUnit}`, right - 4, top + down - 10, "right", INK);
  }
}

const SYMBOLS = {
  "triangle-down": [[-5, 0], [5, 0], [0, 7], [-5, 0]],
  "circle-open": [[-3, -3], [3, -3], [3, 3], [-3, 3], [-3, -3]],
  diamond: [[0, -3], [3, 0], [0, 3], [-3, 0], [0, -3]],
  "line-ns-open": [[0, -3], [0, 3]],
};

/** The circuit, with delay from left to right. The part called `picked` stands out. */
function drawCircuit(canvas, traces, picked) {
  const [pen, width, height] = blank(canvas);
  const span = (key) => traces.flatMap((trace) => trace[key]).filter((value) => value !== null);
  const [xs, ys] = [span("x"), span("y")], [x0, y0] = [Math.min(...xs), Math.min(...ys) - 0.15];
  const [xEnd, yEnd] = [Math.max(...xs), Math.max(...ys) + 0.15], toY = (y) => 14 + ((yEnd - y) / (yEnd - y0)) * (height - 24);
  const toX = (x) => 50 + ((x - x0) / (xEnd - x0 || 1)) * (width - 100);
  for (const { name, x, y, text, weak, symbols } of traces) {
    const colour = name === picked ? PICKED : weak ? "#9aa4b1" : COLOURS[0];
    if (text) text.forEach((label, i) => write(pen, label, toX(x[i]), toY(y[i]) - 11, "center", INK));
    else stroke(pen, x, y, toX, toY, { colour, width: weak ? 1 : 2.5, dash: weak ? [2, 3] : [] });
    if (!text && name === picked) write(pen, name, toX(x[0]) + 8, toY(y[1]) - 10, "left", PICKED);
    (weak || text ? [] : symbols).forEach((symbol, i) => {
      const outline = x[i] === null ? null : SYMBOLS[symbol];
      const shifted = (axis) => outline.map((point) => point[axis]);
      if (outline) stroke(pen, shifted(0), shifted(1), (dx) => toX(x[i]) + dx, (dy) => toY(y[i]) + dy, { colour });
    });
  }
}
