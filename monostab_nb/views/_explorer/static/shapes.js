// The shapes that Python laid out in space. All that is left to do here depends on the camera.
import { typed } from "./walk.js";

export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

// The rows of a buffer of numbers.
export function table(buffer, width) {
  const values = typed(Float32Array, buffer);
  return {
    length: values.length / width,
    row: (k) => Array.from(values.subarray(k * width, (k + 1) * width)),
  };
}

export class Drawing {
  constructor({ styles, points }) {
    this.points = typed(Float32Array, points);
    let used = 0;
    this.shapes = JSON.parse(styles).map((style) => {
      const first = used;
      for (const [count, length] of style.paths) used += 3 * count * length;
      return { ...style, first };
    });
  }

  paint(view, layers) {
    for (const shape of this.shapes) {
      const isFront = shape.normals.some((normal) => dot(normal, view.axes[2]) > 0);
      if (shape.normals.length && isFront !== (shape.side === "front")) continue;
      if (shape.layer && !layers.includes(shape.layer)) continue;
      const { ink, lift } = view.theme;
      const colour = shape.colour === "ink" ? ink : lift(shape.colour, shape.fill ? 18 : 50);
      if (shape.kind === "text") {
        const place = view.project(this.points.subarray(shape.first, shape.first + 3));
        view.text(shape.text, place, { align: shape.align, alpha: shape.fill });
        continue;
      }
      this.trace(view, shape);
      if (shape.fill) view.finish({ fill: colour, alpha: shape.fill });
      const dash = shape.is_dashed ? [5, 4] : [];
      if (shape.stroke) view.finish({ stroke: colour, alpha: shape.stroke, width: shape.width, dash });
    }
  }

  // Thousands of points go through here for each frame, so nothing is allocated.
  trace({ context, toScreen: [a, b, c, d, e, f, g, h] }, { first, paths, kind }) {
    const { points } = this;
    const x = (k) => a * points[k] + b * points[k + 1] + c * points[k + 2] + d;
    const y = (k) => e * points[k] + f * points[k + 1] + g * points[k + 2] + h;
    const turnsBack = (k) =>
      (x(k + 3) - x(k)) * (y(k + 6) - y(k)) < (y(k + 3) - y(k)) * (x(k + 6) - x(k));
    let k = first;
    context.beginPath();
    for (const [count, length] of paths) {
      for (let path = 0; path < count; path++, k += 3 * length) {
        // Triangles that turn the same way add up, and leave no seams.
        const [start, stride] = kind === "surface" && turnsBack(k) ? [k + 6, -3] : [k, 3];
        context.moveTo(x(start), y(start));
        for (let j = 1; j < length; j++) context.lineTo(x(start + j * stride), y(start + j * stride));
      }
    }
  }
}

export function unpackSpace(space, n) {
  return {
    ...space,
    shapes: new Drawing(space.shapes),
    slices: space.slices.map((slice) => new Drawing(slice)),
    lattice: table(space.lattice, 3),
    samples: space.samples.map((samples) => table(samples, 2 * n + 4)),
  };
}

// A run in one space: the place of each vertex, and the lens at each step.
export function unpackTrack(track, n) {
  return {
    ...unpackSpace(track, n),
    places: table(track.places, 3),
    trail: table(track.trail, 3),
    centres: table(track.centres, 3),
    radii: typed(Float32Array, track.radii),
    cells: typed(Float32Array, track.cells),
  };
}
