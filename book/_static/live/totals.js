// A settled city's totals, in words, against those of the settled city before it.

foa.Totals = class Totals {
  #before = null;
  #now = null;
  #changed = true;

  /** The reader has acted, so the next settled city is a new one. */
  expectChange() {
    this.#changed = true;
  }

  record(city) {
    if (this.#changed) this.#before = this.#now;
    this.#changed = false;
    const land = city.ground.filter((kind) => kind !== foa.City.WATER).length;
    this.#now = { ...foa.measures.totals(city), ...city.settings, land };
  }

  get commute() {
    const now = this.#now.commute.toFixed(2);
    return this.#before ? `${now} (was ${this.#before.commute.toFixed(2)})` : now;
  }

  /** Its level means nothing, and its change only between the same people on as much land. */
  get surplus() {
    const [before, now] = [this.#before, this.#now];
    if (!before) return "nothing to compare yet";
    if (before.theta !== now.theta) return "not comparable (new θ)";
    if (before.L !== now.L) return "not comparable (new L)";
    if (before.land !== now.land) return "not comparable (new area)";
    const size = Math.abs(now.surplus - before.surplus).toFixed(2);
    if (Number(size) === 0) return "unchanged";
    return `${now.surplus > before.surplus ? "rose" : "fell"} by ${size} per unit of land`;
  }
};
