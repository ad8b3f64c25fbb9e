// The map: an SVG whose viewBox is the part in view. Screen points are [clientX, clientY].

foa.ZoneMap = class ZoneMap {
  static REACH = 20; // pixels: how near a dot counts as on it, and the radius of the brush
  static MOST_ZOOM = 200;

  #zoom = 1;
  #sought = null;

  constructor({ size, points, outlines }) {
    Object.assign(this, { size, points, outlines, svg: foa.byId("map") });
    this.centre = size.map((span) => span / 2);
    this.svg.classList.toggle("dots", !outlines);
    this.shapes = points.map((_, zone) => ZoneMap.#path(this.#shape(zone)));
    this.zoneOfShape = new Map(this.shapes.map((shape, zone) => [shape, zone]));
    for (const shape of this.shapes) foa.byId("zones").append(shape);
    if (!outlines) foa.byId("marked").after(foa.byId("zones")); // marks become halos behind dots
    this.#showMostZones();
    new ResizeObserver(() => this.#show()).observe(this.svg);
  }

  paint(scale) {
    this.shapes.forEach((shape, zone) => shape.style.color = scale.colourOf(zone));
  }

  /** Outline one zone, or none. */
  mark(zone) {
    const shapes = zone === null ? [] : [ZoneMap.#path(this.#shape(zone))];
    foa.byId("marked").replaceChildren(...shapes);
  }

  /** The reader's project, over the `routes` of any scenario. */
  drawProject({ stops, brushed }, routes) {
    const path = ZoneMap.#path;
    const lines = stops.length ? [...routes, stops] : routes;
    const track = lines.map((line) => `M${line.map((zone) => this.points[zone]).join("L")}`);
    const stations = lines.flat().map((zone) => this.#dot(zone)).join("");
    foa.byId("brushed").replaceChildren(...brushed.map((zone) => path(this.#shape(zone))));
    foa.byId("railway").replaceChildren(
      path(track.join(""), "casing"),
      path(track.join(""), "track"),
      path(stations, "station"),
      path(stations, "platform"),
    );
  }

  get middle() {
    const { left, top, width, height } = this.svg.getBoundingClientRect();
    return [left + width / 2, top + height / 2];
  }

  /** Whether a zone is in the upper left quarter of the view, where its card would hide it. */
  isUnderCard(zone) {
    return this.points[zone].every((value, axis) => value < this.centre[axis]);
  }

  /** The zone that the keyboard picks. A zone's own point may lie outside its outline. */
  get zoneInMiddle() {
    const [x, y] = this.points[this.#sought] ?? [];
    return x === this.centre[0] && y === this.centre[1] ? this.#sought : this.zoneAt(this.middle);
  }

  /** The zone under a screen point, or else one that is close to it, or null. */
  zoneAt(point) {
    const under = this.zoneOfShape.get(document.elementFromPoint(...point));
    return under ?? this.zonesNear(point)[0] ?? null;
  }

  /** The zones whose own points are within reach of a screen point, the nearest first. */
  zonesNear(point) {
    const [x, y] = this.#onMap(point);
    const reach = ZoneMap.REACH * this.#unitsPerPixel;
    const far = this.points.map(([east, south]) => Math.hypot(east - x, south - y));
    return [...far.keys()].filter((zone) => far[zone] < reach).sort((a, b) => far[a] - far[b]);
  }

  /** Drag the map by so many pixels. */
  pan(pixels) {
    const unit = this.#unitsPerPixel;
    this.centre = this.centre.map((value, axis) => value - pixels[axis] * unit);
    this.#show();
  }

  /** Zoom, keeping what is under a screen point in its place. */
  zoomBy(factor, point = this.middle) {
    const fixed = this.#onMap(point);
    const zoom = Math.min(Math.max(this.#zoom * factor, 1), ZoneMap.MOST_ZOOM);
    const shrink = this.#zoom / zoom;
    this.centre = this.centre.map((value, axis) => fixed[axis] + (value - fixed[axis]) * shrink);
    this.#zoom = zoom;
    this.#show();
  }

  showAll() {
    this.#zoom = 1;
    this.centre = this.size.map((span) => span / 2);
    this.#show();
  }

  /** Put a zone in the middle, close enough to tell it from its neighbours. */
  goTo(zone) {
    this.#sought = zone;
    this.centre = [...this.points[zone]];
    this.#zoom = Math.max(this.#zoom, Math.sqrt(this.points.length) / 8);
    this.#show();
  }

  /** Begin closer in, if a few large zones at the edge would leave the rest too small to see. */
  #showMostZones() {
    const outer = Math.floor(this.points.length / 20);
    const ends = [0, 1].map((axis) => {
      const sorted = Float64Array.from(this.points, (point) => point[axis]).sort();
      return [sorted[outer], sorted.at(-1 - outer)];
    });
    const zoom = 0.9 * Math.min(...ends.map(([low, high], axis) => this.size[axis] / (high - low)));
    if (!(zoom > 1.6 && zoom < ZoneMap.MOST_ZOOM)) return;
    this.#zoom = zoom;
    this.centre = ends.map(([low, high]) => (low + high) / 2);
  }

  get #unitsPerPixel() {
    const { width, height } = this.svg.getBoundingClientRect();
    const fitting = Math.max(this.size[0] / (width - 32), this.size[1] / (height - 32));
    return (fitting || 1) / this.#zoom;
  }

  #onMap(point) {
    const [middle, unit] = [this.middle, this.#unitsPerPixel];
    return this.centre.map((value, axis) => value + (point[axis] - middle[axis]) * unit);
  }

  #show() {
    const { width, height } = this.svg.getBoundingClientRect();
    if (!width) return; // the table is in its place
    this.centre = this.centre.map((value, axis) => Math.min(Math.max(value, 0), this.size[axis]));
    const [x, y] = this.centre;
    const [across, down] = [width, height].map((pixels) => pixels * this.#unitsPerPixel);
    this.svg.setAttribute("viewBox", `${x - across / 2} ${y - down / 2} ${across} ${down}`);
    const room = Math.min(width, height) * this.#zoom / Math.sqrt(this.points.length);
    this.svg.style.setProperty("--room", `${room}px`);
  }

  /** A dot is a stroke of no length, so that it keeps its size as the map zooms. */
  #dot(zone) {
    return `M${this.points[zone]}h0`;
  }

  #shape(zone) {
    return this.outlines?.[zone] ?? this.#dot(zone);
  }

  static #path(outline, kind = "") {
    const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
    path.setAttribute("d", outline);
    path.setAttribute("class", kind);
    return path;
  }
};
