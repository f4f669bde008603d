// The row of layer switches, which is also the legend, and the row that plays the run.
import { element } from "./surface.js";
import { count } from "./walk.js";

// Pivots a second.
export const SPEEDS = [1, 3, 10, 30, 100, 1000, 10000];

function button(parent, name, text, onClick) {
  const node = element("button", "", parent, text);
  node.title = name;
  node.setAttribute("aria-label", name);
  node.onclick = onClick;
  return node;
}

function slider(parent, name, max, value, onInput) {
  const node = element("input", "", parent);
  Object.assign(node, { type: "range", min: 0, max, value, title: name });
  node.setAttribute("aria-label", name);
  node.oninput = () => onInput(node.valueAsNumber);
  return node;
}

export function fillLegend(row, walk, player) {
  row.replaceChildren();
  const chip = (name, text, colours, isOn, toggle) => {
    const node = button(row, name, "", () => toggle());
    node.setAttribute("aria-pressed", isOn);
    for (const [colour, ink, numeral] of colours) {
      Object.assign(element("span", "ms-swatch", node, numeral).style, {
        background: colour,
        color: ink,
      });
    }
    node.append(text);
  };
  const layer = (name, text, colours = []) =>
    chip(name, text, colours, player.layers.includes(name), () => player.toggleLayer(name));
  if (walk.n >= 2 && walk.n <= 4) {
    const labels = Array.from({ length: walk.n }, (_, i) => [
      walk.colours[i + 1],
      walk.inks[i + 1],
      i + 1,
    ]);
    layer("labels", "labels", labels);
    labels.forEach(([colour], i) => layer(`omega ${i + 1}`, `Ω${"₁₂₃₄"[i]}`, [[colour]]));
    layer("decay", "decay set", [[walk.marks.decay]]);
    layer("unlabelled", "no label", [[walk.marks.unlabelled]]);
    if (walk.n < 4) layer("grid", "grid");
    layer("trail", "trail");
    chip("follow", "follow", [], player.follow, () => player.toggleFollow());
  }
  const key = element("span", "ms-key", row);
  element("i", "ms-ring", key);
  key.append("entered");
  element("i", "ms-ring ms-dashed", key);
  key.append("leaves next");
  if (!walk.tracks.length) return;
  element("b", "", key, "×").after("left");
  element("i", "ms-door", key).after("door");
}

export class Transport {
  constructor(row, player) {
    this.play = button(row, "Play or pause (space)", "", () => player.togglePlay());
    this.play.className = "ms-play";
    button(row, "To the start (Home)", "|◂", () => player.seek(0));
    button(row, "One pivot back (←)", "◂", () => player.seek(player.step - 1));
    button(row, "One pivot on (→)", "▸", () => player.seek(player.step + 1));
    button(row, "To the end (End)", "▸|", () => player.seek(Infinity));
    this.scrub = slider(row, "Pivot", 1, 0, (step) => player.seek(step));
    this.scrub.className = "ms-scrub";
    this.position = element("span", "ms-position", row);
    this.speed = slider(row, "Speed (↑ ↓)", SPEEDS.length - 1, 0, (k) => player.setSpeed(k));
    this.rate = element("span", "ms-rate", row);
    button(row, "Zoom in (+)", "+", () => player.zoomBy(1.6));
    button(row, "Zoom out (−)", "−", () => player.zoomBy(1 / 1.6));
    button(row, "Reset the view (0)", "reset", () => player.resetViews());
  }

  show({ walk, step, playing, speed }) {
    Object.assign(this.scrub, { max: walk.last, value: step });
    this.speed.value = speed;
    setText(this.play, playing ? "Pause" : "Play");
    setText(this.position, `${count(step)} / ${count(walk.last)}`);
    setText(this.rate, `${count(SPEEDS[speed])}/s`);
  }
}

export function sliceSlider(parent, slices, value, onInput) {
  parent.querySelector(".ms-slice")?.remove();
  const label = element("label", "ms-slice", parent, "slice ");
  return slider(label, "Slice", slices - 1, value, onInput);
}

// Writing the same text again would still make the page lay itself out anew.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function handleKey(event, player) {
  const stride = event.shiftKey ? 10 : 1;
  const action = {
    " ": () => player.togglePlay(),
    ArrowLeft: () => player.seek(player.step - stride),
    ArrowRight: () => player.seek(player.step + stride),
    ArrowUp: () => player.setSpeed(player.speed + 1),
    ArrowDown: () => player.setSpeed(player.speed - 1),
    Home: () => player.seek(0),
    End: () => player.seek(Infinity),
    "+": () => player.zoomBy(1.6),
    "=": () => player.zoomBy(1.6),
    "-": () => player.zoomBy(1 / 1.6),
    0: () => player.resetViews(),
    f: () => player.toggleFollow(),
    "[": () => player.turn(-20),
    "]": () => player.turn(20),
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.stopPropagation();
  // A focused button keeps its space bar, and a focused slider its arrows.
  const own = { BUTTON: /^ $/, INPUT: /^(Arrow|Home|End)/ }[event.target.tagName];
  if (own?.test(event.key)) return;
  event.preventDefault();
  action();
}
