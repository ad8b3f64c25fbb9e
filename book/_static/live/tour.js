// Plays an experiment: lists its steps, and takes the next once the city has been seen settled.

foa.Tour = class Tour {
  static HOLD = 2500; // milliseconds for which a settled city is shown

  #steps = [];
  #current = -1;
  #timer = null;

  /** `list` shows the steps. `take(step)` carries one out. */
  constructor(list, take) {
    Object.assign(this, { list, take });
  }

  get unfinished() {
    return this.#current + 1 < this.#steps.length;
  }

  start(steps) {
    const item = ({ say }) => Object.assign(document.createElement("li"), { textContent: say });
    this.list.replaceChildren(...steps.map(item));
    [this.#steps, this.#current] = [steps, -1];
    this.advance();
  }

  advance() {
    this.#mark(this.#current + 1);
    this.take(this.#steps[this.#current]);
  }

  /** The reader has taken over. The list stays, or the map would jump under their hand. */
  stop() {
    this.#steps = [];
    this.#mark(-1);
  }

  /** Call this with each state of the runner. */
  follow(state) {
    clearTimeout(this.#timer);
    if (state === "settled" && this.unfinished) {
      this.#timer = setTimeout(() => this.advance(), Tour.HOLD);
    }
  }

  #mark(current) {
    clearTimeout(this.#timer);
    this.#current = current;
    [...this.list.children].forEach((item, k) => {
      item.setAttribute("aria-current", k === current ? "step" : "false");
    });
  }
};
