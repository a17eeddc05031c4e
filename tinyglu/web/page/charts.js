// The signal with its beats, and the Clarke grid.
import { MG_DL_PER_MMOL_L, unit } from "./common.js";

/** With `seconds`, the signal enters a window of that length from the right. */
export function drawSignal(canvas, preview, seconds) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  if (!preview) return;
  const pen = canvas.getContext("2d");
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(name);
  const { heights, beats } = preview;
  const span = seconds ? seconds * preview.rate_hz : heights.length;
  const at = (i) => [((i + span - heights.length) / span) * width, 14 + (1 - heights[i]) * (height - 28)];

  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { strokeStyle: colour("--trace"), lineWidth: seconds ? 2 : 1.2, lineJoin: "round" });
  heights.forEach((_, i) => pen.lineTo(...at(i)));
  pen.stroke();
  for (const beat of beats) {
    // A beat at either end has no whole window to be judged by.
    const isCut = Math.min(beat.index, heights.length - beat.index) <= preview.rate_hz / 2;
    pen.fillStyle = colour(beat.accepted ? "--good" : isCut ? "--trace" : "--bad");
    pen.beginPath();
    pen.arc(...at(beat.index), seconds ? 4.5 : 2.5, 0, 7);
    pen.fill();
  }
}

const SIDE = 400;
const ZONES = [
  ["A", 372, 340], ["B", 275, 365], ["B", 365, 235], ["C", 150, 365], ["C", 165, 12],
  ["D", 35, 125], ["D", 340, 120], ["E", 35, 365], ["E", 340, 28],
];

/** Without `clarke_lines` it is a plain plot of percentages, from 60 to 100. */
export function drawGrid(svg, { points, clarke_lines: lines }) {
  const [low, high] = lines.length ? [0, 400] : [60, 100];
  const place = (value) => (SIDE * (Math.min(Math.max(value, low), high) - low)) / (high - low);
  const add = (tag, attributes, text = "", parent = svg) => {
    const shape = document.createElementNS(svg.namespaceURI, tag);
    for (const pair of Object.entries(attributes)) shape.setAttribute(...pair);
    shape.textContent = text;
    return parent.appendChild(shape);
  };
  const line = (corners, attributes) =>
    add("polyline", { points: corners.map(([x, y]) => [place(x), SIDE - place(y)]).join(" "), ...attributes });

  svg.replaceChildren();
  line([[low, low], [high, low], [high, high], [low, high], [low, low]]);
  line([[low, low], [high, high]], { class: "diagonal" });
  lines.forEach((corners) => line(corners));
  for (const [zone, x, y] of lines.length ? ZONES : []) add("text", { x, y: SIDE - y }, zone);
  const isMolar = unit() === "mmol/L";
  for (const tick of !lines.length ? [70, 80, 90] : isMolar ? [5, 10, 15, 20] : [100, 200, 300]) {
    const at = place(isMolar ? tick * MG_DL_PER_MMOL_L : tick);
    add("text", { x: at, y: SIDE + 18 }, tick);
    add("text", { transform: `translate(-7 ${SIDE - at}) rotate(-90)` }, tick);
  }
  add("text", { x: SIDE / 2, y: SIDE + 39 }, `Reference, ${unit()}`);
  add("text", { transform: `translate(-29 ${SIDE / 2}) rotate(-90)` }, "Estimate");
  for (const { name, reference, predicted } of points) {
    add("title", {}, name, add("circle", { cx: place(reference), cy: SIDE - place(predicted), r: 5 }));
  }
}
