// The views of the simplex: the triangle, the quadrant, the cone and the tetrahedron.
import { blend, pairs, SimplexView, SUBSCRIPTS, unit } from "./camera.js";
import { paintSheet } from "./regions.js";
import { count, shareOf, total } from "./walk.js";

const closed = (points) => [...points, points[0]];

export class Triangle extends SimplexView {
  home = { centre: [0, 0.25, 0], across: 2.2, up: 1.8 };

  place(vertex) {
    return blend(shareOf(vertex), this.walk.shape.triangle);
  }

  background(frame, { layers, sheets }) {
    [this.sheet] = sheets;
    this.paintRegions(layers);
    const cell = (this.scale * Math.sqrt(3)) / frame.level;
    if (layers.includes("grid") && cell > 6) {
      const [x, y] = this.camera.centre;
      const third = (2 * y + 1) / 3;
      const near = [(1 - third) / 2 - x / 1.732, (1 - third) / 2 + x / 1.732, third];
      const lines = this.triangleGrid(
        frame.level,
        near.map((s) => s * frame.level),
        this.width / cell + 1,
      );
      this.draw(lines, { stroke: this.theme.ink, alpha: 0.16 });
    }
    this.numerals(layers);
    this.frameOfCorners();
    this.title(`Sᵣ, level ${count(frame.level)}`);
  }
}

export class Quadrant extends SimplexView {
  home = { centre: [1.45, 1.42, 0], across: 4.1, up: 3.6 };

  place(vertex) {
    return [...this.lifted(vertex), 0];
  }

  background(frame, { layers, sheets }) {
    [this.sheet] = sheets;
    const { ink } = this.theme;
    const { levelsShown, shape } = this.walk;
    const out = ([a, b], far) => this.project([a * far, b * far, 0]);
    const band =
      (near, far) =>
      ([a, b]) => [out(a, near), out(b, near), out(b, far), out(a, far), out(a, near)];
    const paint = (shown, near, far, strength) =>
      paintSheet(this, this.walk, this.sheet, shown, band(near, far), strength);
    paint(layers, 1, shape.cone_height, 0.17);
    paint(
      layers.filter((layer) => ["labels", "unlabelled"].includes(layer)),
      0.92,
      1,
      1,
    );
    ["decay", "omega 1", "omega 2"].forEach((layer, k) => {
      if (layers.includes(layer)) paint([layer], 0.83 - 0.09 * k, 0.89 - 0.09 * k, 0.7);
    });
    if (layers.includes("grid")) this.draw(this.edges(frame.level), { stroke: ink, alpha: 0.3 });
    for (const i of [0, 1]) {
      const end = out(unit(2, i), shape.cone_height + 0.1);
      this.draw([[out([0, 0], 0), end]], { stroke: ink });
      this.text(`s${SUBSCRIPTS[i + 1]}`, [end[0] + 14 * (1 - i), end[1] - 10 * i], {
        size: 14,
        style: "italic",
      });
    }
    for (const level of levelsShown) {
      const [x, y] = this.at([0, level]);
      this.text(level === 1 ? "Sᵣ, level 1" : `level ${count(level)}`, [x - 16, y], {
        align: "right",
        size: 11,
        alpha: 0.75,
      });
    }
  }

  // The triangulation on the first levels, and around the current one.
  edges(current) {
    const edges = [];
    for (let level = 0; level < this.walk.topLevel; level++) {
      if (level > 24 && (Math.abs(level - current) > 3 || level > 400)) continue;
      for (let a = 0; a <= level; a++) {
        const [v, right, up] = [
          [a, level - a],
          [a + 1, level - a],
          [a, level - a + 1],
        ];
        edges.push(this.all(level ? [v, right, up, v] : [right, up]));
      }
    }
    return edges;
  }
}

export class Cone extends SimplexView {
  home = { centre: [0, 0, 1.17], across: 2.55, up: 2.6 };

  get turns() {
    return true;
  }

  place(vertex) {
    return blend(this.lifted(vertex), this.walk.shape.cone);
  }

  // The cone is the overview, so it stays whole while the triangle closes in.
  follow() {
    return false;
  }

  background(frame, { layers, sheets }) {
    [this.sheet] = sheets;
    const { ink } = this.theme;
    const rim = (level) => this.all([0, 1, 2].map((i) => unit(3, i, level)));
    this.paintRegions(layers, 0.6);
    const top = rim(this.walk.topLevel);
    this.draw(
      top.map((corner) => [this.project([0, 0, 0]), corner]),
      { stroke: ink, alpha: 0.45 },
    );
    top.forEach(([x, y], i) =>
      this.text(`s${SUBSCRIPTS[i + 1]}`, [x, y - 11], { style: "italic" }),
    );
    for (const level of this.walk.levelsShown) {
      const corners = rim(level);
      this.draw([closed(corners)], { stroke: ink, alpha: 0.45 });
      if (layers.includes("grid") && level <= 24)
        this.draw(this.triangleGrid(level), { stroke: ink, alpha: 0.13 });
      const [x, y] = corners.reduce((a, b) => (b[0] > a[0] ? b : a));
      this.text(count(level), [x + 6, y + 3], { align: "left", size: 11, alpha: 0.75 });
    }
    this.draw([closed(rim(frame.level))], { fill: this.walk.colours[1], alpha: 0.1 });
    this.draw([closed(rim(frame.level))], { stroke: this.walk.colours[1], width: 1.3 });
    this.title("The levels (drag to turn)");
  }
}

export class Tetrahedron extends SimplexView {
  home = { centre: [0, 0, 0.1], across: 2.25, up: 1.84 };

  get turns() {
    return true;
  }

  place(vertex) {
    return blend(shareOf(vertex), this.walk.shape.tetrahedron);
  }

  background(frame, { layers, sheets, slice }) {
    const { ink, paper } = this.theme;
    const [faces, slices] = [sheets.slice(0, 4), sheets.slice(4)];
    // The near faces are left open. A face is a far one when its normal points away.
    const middle = this.at([1, 1, 1, 1])[2];
    faces.forEach((face, i) => {
      if (this.at(unit(4, i))[2] > middle)
        paintSheet(this, this.walk, face, layers, this.all, 0.15);
    });
    // The decay set is a solid; its outlines on all the slices show its shape.
    const outlines = (some) => {
      const rings = some.flatMap(
        (sheet) => sheet.regions.find(({ layer }) => layer === "decay").rings,
      );
      if (layers.includes("decay"))
        this.draw(rings.map(this.all), { stroke: this.walk.marks.decay, alpha: 0.8 });
    };
    const [below, above] = [slices.slice(0, slice), slices.slice(slice + 1)];
    outlines(this.camera.pitch > 0 ? below : above);
    this.sheet = slices[slice];
    const rim = closed(this.all(this.sheet.corners));
    this.draw([rim], { fill: paper, alpha: 0.8 });
    this.paintRegions(layers, 0.45);
    this.draw([rim], { stroke: ink, alpha: 0.6 });
    outlines(this.camera.pitch > 0 ? above : below);
    const height = this.sheet.corners[0][3];
    if (layers.includes("grid") && this.scale > 10 * frame.level) this.grid(frame);
    this.numerals(layers);
    this.frameOfCorners();
    this.title(`Sᵣ cut at s₄ = ${(height * this.walk.r).toPrecision(3)} (drag to turn)`);
  }

  // The lattice of the current level, as far as two cells from the simplex.
  grid(frame) {
    const centre = frame.vertices.find((vertex) => total(vertex) === frame.level);
    const lines = pairs([0, 1, 2, 3]).flatMap(([i, j]) =>
      [null, ...pairs([0, 1, 2, 3])].map((shift) => {
        const v = centre.map((x, k) => x + (shift ? (k === shift[0]) - (k === shift[1]) : 0));
        const slide = (d) => v.map((x, k) => x + d * ((k === i) - (k === j)));
        return Math.min(...v) < 0 ? [] : [slide(-Math.min(v[i], 2)), slide(Math.min(v[j], 2))];
      }),
    );
    this.draw(lines.map(this.all), { stroke: this.theme.ink, alpha: 0.13 });
  }
}
