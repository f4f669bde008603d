// What the views of the simplex share: a camera, the current simplex, and hovering.
import { numeralsOf, paintSheet } from "./regions.js";
import { Surface } from "./surface.js";
import { clamp, mean, shareOf, total } from "./walk.js";

export const SUBSCRIPTS = "₀₁₂₃₄";
export const pairs = (items) => items.flatMap((a, k) => items.slice(k + 1).map((b) => [a, b]));
export const unit = (n, i, length = 1) =>
  Array.from({ length: n }, (_, j) => (i === j ? length : 0));

export function blend(weights, corners) {
  const point = [0, 0, 0];
  for (let k = 0; k < weights.length; k++) {
    for (let i = 0; i < corners[k].length; i++) point[i] += weights[k] * corners[k][i];
  }
  return point;
}

// Nudge badges apart until they no longer cover each other.
function spread(places, gap) {
  const moved = places.map(([x, y], k) => [
    x + 0.01 * Math.cos(2.4 * k),
    y + 0.01 * Math.sin(2.4 * k),
  ]);
  for (let round = 0; round < 12; round++) {
    for (const [a, b] of pairs(moved)) {
      const apart = [a[0] - b[0], a[1] - b[1]];
      const push = Math.max(gap / Math.hypot(...apart) - 1, 0) / 2;
      for (const i of [0, 1]) [a[i], b[i]] = [a[i] + push * apart[i], b[i] - push * apart[i]];
    }
  }
  return moved;
}

// A camera on a space. Subclasses say where a vertex lies (`place`) and draw the background.
export class SimplexView extends Surface {
  constructor(parent, kind, description, walk, redraw) {
    super(parent, kind, description);
    this.walk = walk;
    this.reset();
    this.canvas.onpointerdown = (event) => this.canvas.setPointerCapture(event.pointerId);
    this.canvas.onpointermove = (event) => {
      if (event.buttons && this.canvas.hasPointerCapture(event.pointerId)) {
        redraw(this.drag(event.movementX, event.movementY));
      }
    };
    this.canvas.ondblclick = () => redraw(this.reset());
    this.canvas.onwheel = (event) => {
      // The wheel belongs to the notebook until the reader has clicked into the explorer.
      if (!event.ctrlKey && !parent.parentNode.contains(document.activeElement)) return;
      event.preventDefault();
      redraw(this.zoomBy(Math.exp(-0.002 * event.deltaY), this.pointer(event)));
    };
  }

  reset() {
    this.camera = { zoom: 1, centre: null, yaw: this.walk.shape.yaw, pitch: this.walk.shape.pitch };
    this.closer = 1;
  }

  get turns() {
    return false;
  }

  drag(right, down) {
    const { camera } = this;
    if (this.turns) {
      camera.yaw += right / 110;
      camera.pitch = clamp(camera.pitch + down / 110, -1.5, 1.5);
    } else {
      camera.centre = [
        camera.centre[0] - right / this.scale,
        camera.centre[1] + down / this.scale,
        0,
      ];
    }
  }

  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const { camera } = this;
    const zoom = clamp(camera.zoom * factor, 0.5, 1e5);
    const kept = 1 - camera.zoom / zoom;
    this.closer *= zoom / camera.zoom;
    camera.zoom = zoom;
    // Move towards the pointer, along the screen's own axes.
    const [right, up] = [(x - this.width / 2) * kept, (this.height / 2 - y) * kept];
    camera.centre = camera.centre.map(
      (c, i) => c + (right * this.axes[0][i] + up * this.axes[1][i]) / this.scale,
    );
  }

  // Glide towards the simplex. Returns whether there is still a way to go.
  follow(frame) {
    const { camera } = this;
    const target = mean(frame.vertices.map((v) => this.place(v)));
    const ratio = (this.closer * this.zoomFor(frame)) / camera.zoom;
    const away = Math.hypot(...target.map((c, i) => c - camera.centre[i])) * camera.zoom;
    // The further the simplex has got, the harder the camera pulls, so that it stays in view.
    const pull = clamp(away / 2, 0.12, 0.9);
    camera.centre = camera.centre.map((c, i) => c + pull * (target[i] - c));
    camera.zoom *= ratio ** 0.15;
    return away > 0.003 || Math.abs(Math.log(ratio)) > 0.003;
  }

  zoomFor(frame) {
    return Math.max(frame.level / 5, 1);
  }

  paint(theme, frame, options) {
    this.begin(theme);
    const { camera } = this;
    const { centre, across, up } = this.home;
    camera.centre ??= centre;
    const moving = options.follow && this.follow(frame);
    const [yaw, pitch] = this.turns ? [camera.yaw, camera.pitch] : [0, Math.PI / 2];
    const [cy, sy, cp, sp] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
    this.axes = [
      [cy, -sy, 0],
      [sy * sp, cy * sp, cp],
      [-sy * cp, -cy * cp, sp],
    ];
    this.scale = camera.zoom * Math.min(this.width / across, (this.height - 16) / up);
    this.background(frame, options);
    this.foreground(frame, options);
    return moving;
  }

  // Across and down in pixels, and how near the reader.
  project([x, y, z]) {
    const [cx, cy, cz] = this.camera.centre;
    const [right, up, near] = this.axes.map(
      ([a, b, c]) => a * (x - cx) + b * (y - cy) + c * (z - cz),
    );
    return [this.width / 2 + this.scale * right, this.height / 2 + 8 - this.scale * up, near];
  }

  at = (vertex) => this.project(this.place(vertex));
  all = (vertices) => vertices.map(this.at);

  foreground(frame, { layers, trail }) {
    const { ink } = this.theme;
    if (layers.includes("trail")) {
      const path = this.all(trail);
      this.draw([path], { stroke: ink, alpha: 0.3 });
      this.draw([path.slice(-12)], { stroke: ink, alpha: 0.5 });
    }
    const corners = this.all(frame.vertices);
    const faces = corners.flatMap((a, k) =>
      pairs(corners.slice(k + 1)).map((pair) => [a, ...pair]),
    );
    for (const face of faces) this.draw([face], { fill: ink, alpha: 0.25 / faces.length });
    this.draw(pairs(corners), { stroke: ink, width: 1.5 });
    if (frame.left) {
      const [x, y] = this.at(frame.left);
      const cross = [-5, 5].map((d) => [
        [x - 5, y - d],
        [x + 5, y + d],
      ]);
      this.draw([[[x, y], corners[frame.slot]]], { stroke: this.walk.marks.witness, dash: [3, 3] });
      this.draw(cross, { stroke: this.walk.marks.witness, width: 2.4 });
    }
    const badges = spread(corners, 23);
    this.draw(
      corners.map((corner, k) => [corner, badges[k]]),
      { stroke: ink, alpha: 0.6 },
    );
    badges.forEach((place, slot) => this.badge(place, this.walk, frame, slot));
    this.targets = badges.map((place, slot) => [place, this.walk.sample(frame.ids[slot])]);
  }

  // What to say about the point under the pointer: a vertex, or the nearest sample of S_r.
  explain([x, y]) {
    const distance = ([a, b]) => Math.hypot(a - x, b - y);
    const vertex = this.targets?.find(([place]) => distance(place) < 11);
    if (vertex) return { place: vertex[0], text: this.walk.describe(vertex[1]) };
    let best = null;
    for (const sample of this.sheet?.samples() ?? []) {
      const place = this.at(sample.share);
      if (distance(place) < (best ? distance(best.place) : 24)) best = { place, sample };
    }
    return best && { place: best.place, text: this.walk.describe(best.sample) };
  }

  paintRegions(layers, strength = 0.38) {
    paintSheet(this, this.walk, this.sheet, layers, this.all, strength);
  }

  numerals(layers) {
    if (!layers.includes("labels")) return;
    for (const [label, { share }] of numeralsOf(this.sheet)) {
      this.text(label, this.at(share), { size: 18, alpha: 0.5 });
    }
  }

  frameOfCorners() {
    const { n } = this.walk;
    const corners = this.all(Array.from({ length: n }, (_, i) => unit(n, i)));
    const [cx, cy] = mean(corners);
    this.draw(pairs(corners), { stroke: this.theme.ink, alpha: 0.8 });
    corners.forEach(([x, y], i) => {
      const out = 27 / (Math.hypot(x - cx, y - cy) || 1);
      this.text(`r·e${SUBSCRIPTS[i + 1]}`, [x + out * (x - cx), y + 0.85 * out * (y - cy)], {
        size: 13,
        style: "italic",
      });
    });
  }

  // Grid lines of one level, on the triangle of corners 1 to 3. `near` limits them to a window.
  triangleGrid(level, near = [0, 0, 0], reach = level) {
    const lines = [];
    for (let i = 0; i < 3; i++) {
      const first = Math.max(Math.floor(near[i] - reach), 1);
      for (let k = first; k < Math.min(near[i] + reach, level); k++) {
        lines.push(
          [1, 2].map((d) =>
            [0, 1, 2].map((j) => (j === i ? k : j === (i + d) % 3 ? level - k : 0)),
          ),
        );
      }
    }
    return lines.map(this.all);
  }

  // How far out a level is drawn. Many levels are spaced by their logarithm.
  heightOf(level) {
    const top = this.walk.topLevel;
    const share = top <= this.walk.shape.evenLevels ? (level - 1) / (top - 1) : Math.log(level) / Math.log(top);
    return 1 + (this.walk.shape.cone_height - 1) * share;
  }

  lifted(vertex) {
    const out = this.heightOf(total(vertex));
    return shareOf(vertex).map((x) => x * out);
  }
}
