// Ten seconds of EEG, negative up, at a gain that only the user changes, so that a flat EEG looks flat.

import { paint, stroke } from "./dom.js";

const NAMES = ["Fp1", "Fp2", "T3", "T4"];
const SECONDS = 10;
const BARS_UV = [500, 200, 100, 50, 20, 10];
const STANDARD = BARS_UV.indexOf(50);
const BARS_TO_A_ROW = 2.8;
const LEFT = 44;

let gain = STANDARD;

export function changeGain(step) {
  gain = Math.max(0, Math.min(BARS_UV.length - 1, gain + step));
}

export function drawEeg(canvas, samples, rate) {
  const { pen, width, height } = paint(canvas);
  const row = (height - 26) / NAMES.length;
  const bar = row / BARS_TO_A_ROW;
  const second = (width - LEFT - 8) / SECONDS;
  pen.fillStyle = "#2d3946";
  for (let s = 0; s <= SECONDS; s++) pen.fillRect(LEFT + s * second, 4, 1, height - 30);
  NAMES.forEach((name, i) => {
    const middle = (i + 0.5) * row;
    pen.fillStyle = "#a9b5c1";
    pen.fillText(name, 8, middle);
    if (samples[i].slice(-rate).every((value) => value == null)) {
      pen.fillStyle = "#ffd34d";
      pen.fillText("no signal", width - 84, middle);
    }
    stroke(pen, "#f1f4f7", samples[i], (at) => LEFT + (at / rate) * second, (uv) => middle + (uv / BARS_UV[gain]) * bar);
  });
  pen.fillStyle = "#8cc0f7";
  pen.fillRect(width - 8 - second, height - 8, second, 2);
  pen.fillRect(width - 10, height - 6 - bar, 2, bar);
  pen.textAlign = "right";
  if (gain !== STANDARD) pen.fillStyle = "#ffd34d";
  const note = gain === STANDARD ? "Against Cz, negative up." : "Not the standard gain.";
  pen.fillText(`${note} 1 s, ${BARS_UV[gain]} µV`, width - 16 - second, height - 11);
}

export class LiveEeg {
  constructor(canvas) {
    this.canvas = canvas;
    this.clear();
  }

  clear() {
    this.end = 0;
    this.samples = NAMES.map(() => []);
    drawEeg(this.canvas, this.samples, 1);
  }

  add({ end, rate, samples }) {
    if (end === this.end) return;
    const length = SECONDS * rate;
    const follows = end - samples[0].length === this.end && this.samples[0].length;
    this.samples = samples.map((row, i) => [...(follows ? this.samples[i] : Array(length).fill(null)), ...row].slice(-length));
    this.end = end;
    drawEeg(this.canvas, this.samples, rate);
  }
}
