// The chosen place: a site picked on a map with a mouse, a finger or the keyboard.

foa.Place = class Place {
  static ARROWS = {
    ArrowLeft: [-1, 0],
    ArrowRight: [1, 0],
    ArrowDown: [0, -1],
    ArrowUp: [0, 1],
  };

  column = 0;
  row = 0;
  /** False while the reader holds a brush. */
  movable = true;

  /** The marks inside `root` follow the place. `moved` is called when the reader moves it. */
  constructor(root, canvas, moved) {
    this.root = root;
    const choose = (column, row) => {
      if (!this.movable) return;
      this.moveTo(column, row);
      moved();
    };
    const chooseUnder = ({ clientX, clientY }) => {
      const { left, bottom, width, height } = canvas.getBoundingClientRect(), { SIDE } = foa.City;
      choose(SIDE * (clientX - left) / width, SIDE * (bottom - clientY) / height);
    };
    canvas.addEventListener("click", chooseUnder);
    canvas.addEventListener("pointermove", (event) => {
      // A moving finger is scrolling the page.
      if (event.pointerType !== "touch" && event.buttons === 1) chooseUnder(event);
    });
    canvas.addEventListener("keydown", (event) => {
      const arrow = Place.ARROWS[event.key];
      if (!arrow || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      choose(this.column + arrow[0], this.row + arrow[1]);
    });
  }

  get site() {
    return this.row * foa.City.SIDE + this.column;
  }

  moveTo(column, row) {
    const { SIDE } = foa.City;
    const within = (value) => Math.min(Math.max(Math.floor(value), 0), SIDE - 1);
    [this.column, this.row] = [within(column), within(row)];
    this.root.style.setProperty("--place-left", `${100 * (this.column + 0.5) / SIDE}%`);
    this.root.style.setProperty("--place-bottom", `${100 * (this.row + 0.5) / SIDE}%`);
  }
};
