// The viewer's page of EEG: the traces, what the device left out, and the chosen stretch.

import { clockTime, paint } from "./dom.js";
import { drawTraces, layOut } from "./eeg.js";

const PX_PER_MM = 96 / 25.4; // as CSS defines it
const LEFT = 72;
const PAPER = { grid: "#dcd8c6", label: "#222", trace: "#111", scale: "#1769c2" };
const [LEFT_SIDE, RIGHT_SIDE, HEART] = ["#123f8c", "#8c1d12", "#1c6b3a"];

const floats = (base64) => new Float32Array(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);

function colourOf({ group, electrodes }) {
  const sides = new Set(electrodes.filter((name) => /\d$/.test(name)).map((name) => name.at(-1) % 2));
  return group === "ecg" ? HEART : sides.size !== 1 ? PAPER.trace : sides.has(1) ? LEFT_SIDE : RIGHT_SIDE;
}

export function decode(page, isFourOnly) {
  const shown = page.rows.filter(({ group }) => !isFourOnly || group !== "full");
  const rows = shown.map((row, i) => ({
    ...row,
    samples: floats(row.samples),
    colour: colourOf(row),
    gap: i && row.group !== shown[i - 1].group ? 0.6 : 0,
  }));
  return { ...page, rows };
}

// The ECG fills its row at any gain, and is positive up as cardiologists draw it.
function fitted(row, rowHeight) {
  const largest = row.samples.reduce((most, uv) => (Math.abs(uv) > most ? Math.abs(uv) : most), 1e-9);
  return { ...row, pxPerUv: -Math.min(rowHeight, 70) / 2 / largest };
}

// Returns the labels, which go on top of the traces.
function shade(pen, page, { middles, rowHeight }, x) {
  pen.fillStyle = "#f2b13c55";
  return page.rows.flatMap(({ group, electrodes }, i) => {
    const top = middles[i] - rowHeight / 2;
    const spans = page.left_out.filter(({ electrode }) => group === "device" && electrodes.includes(electrode));
    for (const { start_s, end_s } of spans) pen.fillRect(x(start_s), top, x(end_s) - x(start_s), rowHeight);
    return spans.map(({ start_s, reason }) => ({ text: reason, x: x(start_s), y: top + 7, colour: "#7a4a00" }));
  });
}

// One that would lie on another is left out.
function drawLabels({ pen, width }, labels) {
  pen.font = "12px system-ui, sans-serif";
  const taken = [];
  for (const { text, x, y, colour } of labels) {
    const across = pen.measureText(text).width + 4;
    const left = Math.min(x + 1, width - 8 - across);
    if (taken.some((other) => Math.abs(other.y - y) < 14 && left < other.right && left + across > other.left)) continue;
    taken.push({ y, left, right: left + across });
    pen.fillStyle = "#fffdf5dd";
    pen.fillRect(left, y - 7, across, 14);
    pen.fillStyle = colour;
    pen.fillText(text, left + 2, y);
  }
}

export function drawPaper(canvas, page, { uvPerMm, stretch, events }) {
  const surface = paint(canvas);
  const { pen, width, height } = surface;
  const layout = layOut(surface, page.rows, page.seconds, LEFT);
  const x = (seconds) => LEFT + Math.max(0, Math.min(page.seconds, seconds - page.start_s)) * layout.second;
  pen.fillStyle = "#1769c214";
  if (stretch) pen.fillRect(x(stretch[0]), 0, x(stretch[1]) - x(stretch[0]), height - 26);
  const labels = shade(pen, page, layout, x);
  pen.fillStyle = PAPER.scale;
  const shown = events.filter(({ at_s }) => at_s >= page.start_s && at_s < page.start_s + page.seconds);
  shown.forEach(({ at_s, text }, i) => {
    pen.fillRect(x(at_s), 0, 1, height - 26);
    labels.push({ text: text.slice(0, 60), x: x(at_s), y: height - 34 - 15 * (i % 4), colour: PAPER.scale });
  });
  pen.font = "13px system-ui, sans-serif";
  pen.fillStyle = PAPER.label;
  pen.fillText(clockTime(Math.round(page.wall), true), LEFT, height - 11);
  const rows = page.rows.map((row) => (row.group === "ecg" ? fitted(row, layout.rowHeight) : row));
  const barUv = [500, 200, 100, 50, 20, 10].find((uv) => uv / uvPerMm <= 12);
  const note = width > 600 ? `Negative up, ${uvPerMm} µV/mm, ${Math.round(layout.second / PX_PER_MM)} mm/s.` : "";
  drawTraces(surface, layout, rows, { rate: page.rate, pxPerUv: PX_PER_MM / uvPerMm, barUv, note, ink: PAPER });
  drawLabels(surface, labels);
}

export function secondsAt(canvas, page, event) {
  const share = (event.offsetX - LEFT) / (canvas.clientWidth - LEFT - 8);
  return page.start_s + Math.max(0, Math.min(1, share)) * page.seconds;
}
