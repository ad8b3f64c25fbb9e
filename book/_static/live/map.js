// One map and its colour bar. Row 0 is at the bottom, as in foa's plots.

foa.CityMap = class CityMap {
  static PIXELS = 8; // to a site

  /**
   * `figure` holds a canvas and a colour bar, and `scale` names one of foa.SCALES. Without `top`,
   * the bar ends at the highest value, which `show` writes.
   */
  constructor(figure, scale, { top, show = (value) => value.toFixed(1) } = {}) {
    const { SIDE } = foa.City;
    Object.assign(this, { figure, top, show, canvas: figure.querySelector("canvas") });
    this.colours = foa.SCALES[scale].split(" ")
      .map((hex) => hex.match(/../g).map((pair) => parseInt(pair, 16)));
    this.canvas.width = this.canvas.height = SIDE * CityMap.PIXELS;
    this.context = this.canvas.getContext("2d");
    this.cells = Object.assign(document.createElement("canvas"), { width: SIDE, height: SIDE });
    this.textures = {
      [foa.City.BARRED]: this.#texture("transparent", "M0 8 L8 0"),
      [foa.City.WATER]: this.#texture("#8b9097", "M0 4 Q2 1 4 4 T8 4"),
    };
    const stops = this.colours.map((colour) => `rgb(${colour})`);
    figure.querySelector(".live-bar").style.background = `linear-gradient(to right, ${stops})`;
  }

  /** Take new values, from zero up. Sites with NaN are left blank. */
  setValues(values) {
    const { colours } = this, { SIDE } = foa.City;
    const top = this.top ?? values.reduce((most, value) => value > most ? value : most, 1e-9);
    const image = new ImageData(SIDE, SIDE);
    values.forEach((value, site) => {
      if (Number.isNaN(value)) return;
      const place = Math.min(value / top, 0.9999) * (colours.length - 1), low = Math.floor(place);
      for (let k = 0; k < 3; k++) {
        const [from, to] = [colours[low][k], colours[low + 1][k]];
        image.data[4 * site + k] = from + (place - low) * (to - from);
      }
      image.data[4 * site + 3] = 255;
    });
    this.cells.getContext("2d").putImageData(image, 0, 0);
    this.figure.querySelector(".live-top").textContent = this.top ?? this.show(top);
  }

  /** Draw the latest values, with water and barred land on top. */
  draw(ground) {
    const { context, canvas: { width } } = this, { PIXELS } = CityMap, { SIDE } = foa.City;
    context.setTransform(1, 0, 0, -1, 0, width);
    context.clearRect(0, 0, width, width);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.cells, 0, 0, width, width);
    for (const [kind, texture] of Object.entries(this.textures)) {
      context.beginPath();
      ground.forEach((here, i) => {
        if (here !== Number(kind)) return;
        context.rect(i % SIDE * PIXELS, Math.floor(i / SIDE) * PIXELS, PIXELS, PIXELS);
      });
      context.fillStyle = texture;
      context.fill();
    }
  }

  #texture(background, path) {
    const tile = document.createElement("canvas");
    tile.width = tile.height = CityMap.PIXELS;
    const context = tile.getContext("2d");
    Object.assign(context, { fillStyle: background, strokeStyle: "#ffffffb0" });
    context.fillRect(0, 0, tile.width, tile.height);
    context.stroke(new Path2D(path));
    return this.context.createPattern(tile, "repeat");
  }
};
