// A camera on a space: the reader moves it, zooms it and turns it.
import { dot } from "./shapes.js";
import { Surface } from "./surface.js";
import { clamp } from "./walk.js";

export const TITLE_HEIGHT = 20;

export class Camera extends Surface {
  constructor(parent, kind, description, track, redraw) {
    super(parent, kind, description);
    this.track = track;
    // A lens looks from the same side as the whole view, so the two share this object.
    this.angles = {};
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
      if (!event.ctrlKey && !parent.closest(".ms-explorer").contains(document.activeElement)) return;
      event.preventDefault();
      redraw(this.zoomBy(Math.exp(-0.002 * event.deltaY), this.pointer(event)));
    };
  }

  reset() {
    [this.angles.yaw, this.angles.pitch] = this.track.angles;
    this.view = { zoom: 1, shift: [0, 0] };
  }

  drag(right, down) {
    const { angles, view } = this;
    if (this.track.turns) {
      angles.yaw += right / 110;
      angles.pitch = clamp(angles.pitch + down / 110, -1.5, 1.5);
    } else {
      view.shift = [view.shift[0] + right, view.shift[1] + down];
    }
  }

  // What lies under the pointer stays there.
  zoomBy(factor, pointer = null) {
    const { view } = this;
    const zoom = clamp(view.zoom * factor, 0.1, 1e5);
    const fixed = this.middle.map((middle, i) => (pointer ? pointer[i] - middle : 0));
    view.shift = view.shift.map((shift, i) => fixed[i] + ((shift - fixed[i]) * zoom) / view.zoom);
    view.zoom = zoom;
  }

  get middle() {
    return [this.width / 2, (this.height + TITLE_HEIGHT) / 2];
  }

  // Fit a stretch of the space, across and up around a centre, into the canvas.
  aim(centre, [across, up]) {
    const { yaw, pitch } = this.angles;
    const [cy, sy, cp, sp] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
    this.axes = [
      [cy, -sy, 0],
      [sy * sp, cy * sp, cp],
      [-sy * cp, -cy * cp, sp],
    ];
    const fit = Math.min(this.width / across, (this.height - TITLE_HEIGHT) / up);
    this.scale = this.view.zoom * fit;
    this.toScreen = [this.scale, -this.scale].flatMap((scale, i) => [
      ...this.axes[i].map((part) => scale * part),
      this.middle[i] + this.view.shift[i] - scale * dot(this.axes[i], centre),
    ]);
  }

  // Across and down, in pixels.
  project = (point) => [0, 4].map((k) => dot(this.toScreen.slice(k), point) + this.toScreen[k + 3]);
}
