// The explorer's canvas: it holds one run, and plays it without asking the kernel for anything.
import { Entries, History } from "./charts.js";
import { fillLegend, handleKey, setText, sliceSlider, SPEEDS, Transport } from "./controls.js";
import { unpackSheet } from "./regions.js";
import { Cone, Quadrant, Tetrahedron, Triangle } from "./simplex.js";
import { element, themeOf } from "./surface.js";
import { clamp, Walk } from "./walk.js";

const SIMPLEX_VIEWS = {
  2: [[Quadrant, "quadrant", "The quadrant, with the K1 triangulation above the segment"]],
  3: [
    [Triangle, "triangle", "The triangle with its labels and the current simplex"],
    [Cone, "cone", "The grids stacked by level"],
  ],
  4: [[Tetrahedron, "tetrahedron", "The tetrahedron, cut by a slice"]],
};
const OUTCOMES = {
  found: "decay point",
  witness: "witness",
  no_label: "no label",
  budget: "ran out",
};

class Player {
  constructor(model, parent) {
    this.model = model;
    this.root = element("div", "ms-explorer", parent);
    this.root.tabIndex = 0;
    // Keeps JupyterLab's own shortcuts from taking the keys.
    this.root.dataset.lmSuppressShortcuts = "true";
    this.legend = element("div", "ms-row ms-legend", this.root);
    this.stage = element("div", "ms-stage", this.root);
    this.transport = new Transport(element("div", "ms-row ms-transport", this.root), this);
    const caption = element("div", "ms-caption", this.root);
    this.outcome = element("span", "ms-outcome", caption);
    this.sentence = element("span", "ms-sentence", caption);
    this.notice = element("div", "ms-notice", this.root);
    this.notice.setAttribute("role", "status");
    this.tip = element("div", "ms-tip", this.root);
    this.root.onkeydown = (event) => this.walk && handleKey(event, this);
    this.stage.onpointermove = (event) => this.hover(event);
    this.stage.onpointerleave = () => (this.tip.hidden = true);
    [this.tip.hidden, this.playing, this.views, this.frames, this.request] = [
      true,
      false,
      [],
      0,
      0,
    ];
  }

  get layers() {
    return this.model.get("layers");
  }

  get follow() {
    return this.model.get("follow");
  }

  save(name, value) {
    this.model.set(name, value);
    this.model.save_changes();
  }

  load() {
    const scene = this.model.get("scene");
    this.root.classList.toggle("ms-failed", !scene.n);
    this.showNotice();
    if (!scene.n) {
      [this.walk, this.playing] = [null, false];
      return;
    }
    const kept = this.walk?.n === scene.n ? this.views : [];
    const walk = (this.walk = new Walk(scene));
    this.sheets = scene.sheets.map((sheet) => unpackSheet(sheet, walk.n));
    this.slice = scene.homeSlice;
    this.step = this.playing ? 0 : clamp(this.model.get("step"), 0, walk.last);
    // Unless the reader chose a speed: one at which the run takes a quarter of a minute or less.
    const brisk = SPEEDS.findIndex((speed) => speed * 15 >= walk.last);
    this.speed = this.chosenSpeed ?? (brisk < 0 ? SPEEDS.length - 1 : brisk);
    this.buildViews(kept);
    this.root.classList.toggle("ms-flat", !this.simplexViews.length);
    this.showLegend();
    // At once, so that the new canvases are never seen empty.
    cancelAnimationFrame(this.request);
    this.tick(performance.now());
  }

  buildViews(kept) {
    const { walk, stage } = this;
    const redraw = () => this.redraw();
    stage.replaceChildren();
    this.simplexViews = (SIMPLEX_VIEWS[walk.n] ?? []).map(([View, kind, description], k) => {
      const view = new View(stage, kind, description, walk, redraw);
      return kept[k]
        ? Object.assign(view, { camera: kept[k].camera, closer: kept[k].closer })
        : view;
    });
    if (walk.n === 4) {
      const choose = (slice) => redraw((this.slice = slice));
      sliceSlider(this.simplexViews[0].box, this.sheets.length - 4, this.slice, choose);
    }
    const side = element("div", this.simplexViews.length ? "ms-side" : "ms-main", stage);
    this.views = [
      ...this.simplexViews,
      new Entries(side, walk),
      new History(side, walk, (k) => this.seek(k)),
    ];
  }

  showLegend() {
    if (!this.walk) return;
    const focused = [...this.legend.children].indexOf(document.activeElement);
    fillLegend(this.legend, this.walk, this);
    this.legend.children[focused]?.focus();
    this.redraw();
  }

  showNotice() {
    this.notice.textContent = this.model.get("busy") || this.model.get("scene").error || "";
  }

  seek(step) {
    if (!this.walk) return;
    [this.playing, this.step] = [false, clamp(step, 0, this.walk.last)];
    this.save("step", this.step);
    this.redraw();
  }

  // Python has asked for a step.
  jump() {
    if (!this.walk || this.playing) return;
    this.step = clamp(this.model.get("step"), 0, this.walk.last);
    this.redraw();
  }

  togglePlay() {
    if (this.playing || !this.walk) return this.seek(this.step);
    if (this.step === this.walk.last) this.step = 0;
    [this.playing, this.clock, this.owed] = [true, null, 0];
    return this.redraw();
  }

  setSpeed(speed) {
    this.chosenSpeed = this.speed = clamp(speed, 0, SPEEDS.length - 1);
    this.redraw();
  }

  toggleLayer(name) {
    const others = this.layers.filter((layer) => layer !== name);
    this.save("layers", this.layers.includes(name) ? others : [...others, name]);
  }

  toggleFollow() {
    if (this.follow) this.simplexViews[0]?.reset();
    this.save("follow", !this.follow);
  }

  zoomBy(factor) {
    this.redraw(this.simplexViews[0]?.zoomBy(factor));
  }

  turn(pixels) {
    this.redraw(this.simplexViews.find((view) => view.turns)?.drag(pixels, 0));
  }

  resetViews() {
    this.simplexViews.forEach((view) => view.reset());
    this.save("follow", false);
    this.redraw();
  }

  hover(event) {
    const view = this.views.find(({ canvas }) => canvas === event.target);
    const found = !event.buttons && view?.explain(view.pointer(event));
    this.tip.hidden = !found;
    if (!found) return;
    this.tip.textContent = found.text;
    const [panel, root] = [view.canvas, this.root].map((node) => node.getBoundingClientRect());
    const left = Math.min(
      panel.left - root.left + found.place[0] + 14,
      root.width - this.tip.offsetWidth,
    );
    Object.assign(this.tip.style, {
      left: `${left}px`,
      top: `${panel.top - root.top + found.place[1] + 14}px`,
    });
  }

  redraw() {
    this.request ||= requestAnimationFrame((time) => this.tick(time));
  }

  tick(time) {
    this.request = 0;
    const { walk } = this;
    if (!walk || !this.root.clientWidth) return;
    if (this.playing) {
      this.owed += (clamp(time - (this.clock ?? time), 0, 100) / 1000) * SPEEDS[this.speed];
      this.step = Math.min(this.step + Math.floor(this.owed), walk.last);
      [this.clock, this.owed] = [time, this.owed % 1];
      if (this.step === walk.last) this.seek(this.step);
    }
    const frame = walk.frame(this.step);
    const { layers, follow, sheets, slice } = this;
    const trail = this.simplexViews.length ? walk.trail(this.step) : [];
    const theme = themeOf(this.root);
    this.ink = theme.ink;
    const moving = this.views.map((view) =>
      view.paint(theme, frame, { layers, follow, sheets, slice, trail }),
    );
    this.transport.show(this);
    setText(this.sentence, walk.sentence(frame));
    setText(this.outcome, this.step === walk.last ? OUTCOMES[walk.status] : "");
    // What is on the canvas now, for tests and for anything else that cannot read pixels.
    const { step, vertices, labels } = frame;
    const shown = { n: walk.n, epsilon: walk.epsilon, status: walk.status, last: walk.last, step };
    Object.assign(this.root.dataset, shown, {
      frames: ++this.frames,
      simplex: JSON.stringify({ vertices, labels }),
    });
    if (this.playing || moving.includes(true)) this.redraw();
  }
}

function render({ model, el }) {
  const player = new Player(model, el);
  const listeners = Object.entries({
    "change:scene": () => player.load(),
    "change:step": () => player.jump(),
    "change:busy": () => player.showNotice(),
    "change:layers": () => player.showLegend(),
    "change:follow": () => player.showLegend(),
  });
  listeners.forEach(([name, listener]) => model.on(name, listener));
  const resized = new ResizeObserver(() => player.redraw());
  resized.observe(player.root);
  // No event tells of a new theme once its style sheet has arrived.
  const themed = setInterval(() => themeOf(player.root).ink !== player.ink && player.redraw(), 400);
  player.load();
  return () => {
    listeners.forEach(([name, listener]) => model.off(name, listener));
    resized.disconnect();
    clearInterval(themed);
    cancelAnimationFrame(player.request);
    player.walk = null;
  };
}

export default { render };
