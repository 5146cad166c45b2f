// A cell in three dimensions: cylinders painted from back to front on a plain canvas, which needs no WebGL.

import { byId, prettyUnit, setOptions, short } from "./elements.js";
import { unpack } from "./link.js";

// A cylinder is x, y and z of each end, its diameter, and its column of the values.
const FIELDS = 8;
const STOPS = [
  [62, 92, 200],
  [52, 170, 220],
  [110, 215, 160],
  [250, 220, 70],
  [255, 110, 50],
];
const SHADES = Array.from({ length: 128 }, (_, k) => {
  const place = (k / 128) * (STOPS.length - 1),
    below = Math.floor(place);
  return `rgb(${STOPS[below].map((low, c) => Math.round(low + (place - below) * (STOPS[below + 1][c] - low)))})`;
});
const BARE = "#3a4757",
  PLAY_SECONDS = 8,
  PICK_PIXELS = 25;

export class Scene {
  canvas = document.querySelector("#scene canvas");
  slider = byId("frame");
  yaw = 0.35;
  pitch = 0.25;
  zoom = 1;
  pan = [0, 0];

  constructor(send, moved) {
    Object.assign(this, { send, moved });
    const { canvas } = this;
    let travelled = 0;
    canvas.onpointerdown = (event) => ((travelled = 0), canvas.setPointerCapture(event.pointerId));
    canvas.onpointermove = ({ buttons, movementX: dx, movementY: dy, shiftKey }) => {
      if (!buttons) return;
      travelled += Math.abs(dx) + Math.abs(dy);
      if (shiftKey) this.pan = [this.pan[0] + dx, this.pan[1] + dy];
      else [this.yaw, this.pitch] = [this.yaw + dx / 150, this.pitch + dy / 150];
      this.redraw();
    };
    canvas.onclick = (event) => travelled < 4 && this.pick(event);
    canvas.onwheel = (event) => {
      event.preventDefault();
      const factor = Math.exp(-event.deltaY / 500);
      const from = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.zoom *= factor;
      this.pan = this.pan.map((pan, k) => from[k] + (pan - from[k]) * factor);
      this.redraw();
    };
    this.slider.oninput = () => this.redraw();
    byId("play").onclick = () => this.play(!this.playing);
    byId("colour").onchange = ({ target }) => send({ do: "colour", value: target.value });
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  load(scene, timeUnit) {
    byId("scene").hidden = !scene;
    this.data = scene && {
      ...scene,
      timeUnit,
      cylinders: unpack(scene.cylinders),
      time: unpack(scene.time),
      values: unpack(scene.values, Float32Array),
    };
    if (!scene) byId("views").classList.remove("wide");
    if (!scene) return (this.play(false), this.moved(null));
    const { cylinders, time } = this.data,
      low = [Infinity, Infinity, Infinity],
      high = low.map((one) => -one);
    for (let k = 0; k < cylinders.length; k += FIELDS) {
      for (let c = 0; c < 6; c++) {
        low[c % 3] = Math.min(low[c % 3], cylinders[k + c] - cylinders[k + 6] / 2);
        high[c % 3] = Math.max(high[c % 3], cylinders[k + c] + cylinders[k + 6] / 2);
      }
    }
    this.centre = low.map((one, c) => (one + high[c]) / 2);
    this.extent = low.map((one, c) => high[c] - one);
    byId("views").classList.toggle("wide", this.extent[0] > 2 * this.extent[1] && scene.names.length < 3);
    this.slider.max = time.length - 1;
    setOptions(byId("colour"), scene.names, scene.name);
    this.draw();
  }

  play(on) {
    clearInterval(this.playing);
    byId("play").textContent = on ? "Pause" : "Play";
    const advance = () => {
      this.slider.value = (this.slider.valueAsNumber + 1) % this.data.time.length;
      this.redraw();
    };
    this.playing = on && setInterval(advance, Math.min(200, (1000 * PLAY_SECONDS) / this.data.time.length));
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      if (this.data) this.draw();
    });
  }

  project(width, height) {
    const { cylinders } = this.data,
      [wide, tall, deep] = this.extent;
    this.scale = this.zoom * Math.min((0.88 * width) / Math.max(wide, deep), (0.82 * height) / Math.max(tall, deep));
    const [cy, sy, cp, sp] = [Math.cos(this.yaw), Math.sin(this.yaw), Math.cos(this.pitch), Math.sin(this.pitch)];
    const point = (k) => {
      const [x, y, z] = this.centre.map((centre, c) => (cylinders[k + c] - centre) * this.scale),
        away = cy * z - sy * x;
      return [
        width / 2 + this.pan[0] + cy * x + sy * z,
        height / 2 + this.pan[1] - cp * y + sp * away,
        sp * y + cp * away,
      ];
    };
    this.drawn = Array.from({ length: cylinders.length / FIELDS }, (_, index) => {
      const k = index * FIELDS;
      return {
        index,
        a: point(k),
        b: point(k + 3),
        radius: (cylinders[k + 6] * this.scale) / 2,
        column: cylinders[k + 7],
      };
    });
  }

  draw() {
    const { canvas, data } = this,
      width = canvas.clientWidth,
      height = canvas.clientHeight,
      pen = canvas.getContext("2d");
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.project(width, height);
    const frame = this.slider.valueAsNumber,
      row = (frame * data.values.length) / data.time.length,
      [low, high] = data.range;
    pen.lineCap = "round";
    for (const one of this.drawn.toSorted((p, q) => p.a[2] + p.b[2] - q.a[2] - q.b[2])) {
      const level = Math.floor(((data.values[row + one.column] - low) / (high - low || 1)) * SHADES.length);
      paint(pen, one, one.column < 0 ? BARE : (SHADES[Math.min(Math.max(level, 0), SHADES.length - 1)] ?? BARE));
    }
    for (const [index, colour] of data.marks) {
      const { a, b } = this.drawn[index];
      pen.beginPath();
      pen.arc((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 8, 0, 2 * Math.PI);
      for ([pen.strokeStyle, pen.lineWidth] of [
        ["white", 5],
        [colour, 3],
      ])
        pen.stroke();
    }
    this.annotate(pen, width, height);
    byId("clock").value = `${short(data.time[frame], 5)} ${data.timeUnit}`;
    this.moved(data.time[frame]);
  }

  annotate(pen, width, height) {
    const { name, unit, range, factor } = this.data,
      left = width - 18 - SHADES.length;
    SHADES.forEach((shade, k) => ((pen.fillStyle = shade), pen.fillRect(left + k, 32, 1.5, 8)));
    Object.assign(pen, { fillStyle: "#c9d4e0", font: "12px system-ui, sans-serif" });
    pen.fillText(unit ? `${name} (${prettyUnit(unit)})` : name, left, 24, SHADES.length);
    pen.fillText(short(range[0] * factor, 3), left, 55);
    const microns = 10 ** Math.floor(Math.log10(160 / this.scale));
    pen.fillRect(18, height - 18, microns * this.scale, 2);
    pen.fillText(`${short(microns)} µm`, 18, height - 25);
    pen.textAlign = "right";
    pen.fillText(short(range[1] * factor, 3), width - 18, 55);
    pen.fillStyle = "#7f90a3";
    pen.fillText("Drag to turn · click to plot · shift-click to add", width - 18, height - 15);
  }

  pick({ offsetX: x, offsetY: y, shiftKey }) {
    let best = null,
      least = Infinity;
    for (const one of this.drawn.filter(({ column }) => column >= 0)) {
      const { a, b, radius } = one,
        dx = b[0] - a[0],
        dy = b[1] - a[1];
      const share = Math.min(Math.max(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      const distance = Math.hypot(a[0] + share * dx - x, a[1] + share * dy - y);
      if (distance < least && distance < radius + PICK_PIXELS) [best, least] = [one, distance];
    }
    if (!best) return;
    const ends = this.data.cylinders.subarray(best.index * FIELDS);
    this.send({ do: "pick", point: [0, 1, 2].map((c) => (ends[c] + ends[c + 3]) / 2), value: shiftKey });
  }
}

// A thin cylinder is a line. A thick one has elliptical ends, and darkens towards its sides.
function paint(pen, { a, b, radius }, colour) {
  pen.beginPath();
  if (radius < 3) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: Math.max(2 * radius, 1.6) });
    pen.moveTo(a[0], a[1]);
    pen.lineTo(b[0], b[1]);
    return pen.stroke();
  }
  const run = b.map((one, c) => one - a[c]),
    angle = Math.atan2(run[1], run[0]);
  const bulge = 0.5 + (radius * Math.abs(run[2])) / (Math.hypot(...run) || 1);
  pen.ellipse(b[0], b[1], bulge, radius, angle, -Math.PI / 2, Math.PI / 2);
  pen.ellipse(a[0], a[1], bulge, radius, angle, Math.PI / 2, -Math.PI / 2);
  const dx = radius * Math.sin(angle),
    dy = -radius * Math.cos(angle);
  const shading = pen.createLinearGradient(a[0] - dx, a[1] - dy, a[0] + dx, a[1] + dy);
  [0.45, 0.1, 0, 0.1, 0.45].forEach((dark, k) => shading.addColorStop(k / 4, `rgba(0, 0, 0, ${dark})`));
  for (pen.fillStyle of [colour, shading]) pen.fill();
}
