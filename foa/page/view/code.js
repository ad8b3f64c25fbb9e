// The same project for foa itself: a command if the page was made by one, and otherwise Python.

{
  const { ids, time, origin } = foa.data;

  /** One word for a POSIX shell. */
  const quoted = (word) =>
    /^[\w%+,./:-][\w%+,./:=-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

  const command = ({ line, moreLand }) => {
    const named = (zone) => ids[zone].startsWith("-") ? `id=${ids[zone]}` : ids[zone];
    const words = ["foa", "solve", "--baseline", origin.folder];
    if (line) {
      words.push("--line", ...line.stops.map(named), "--times", ...line.times, "--wait", line.wait);
    }
    if (moreLand) words.push("--more-land", ...moreLand.zones.map(named), moreLand.percent);
    if (time) words.push("--minutes", time.minutes, "--value-of-time", time.standard);
    words.push("--out", origin.out);
    return words.map(String).map(quoted).join(" ");
  };

  /** JSON's strings and numbers are Python's too. */
  const list = (values) => `[${values.map((value) => JSON.stringify(value)).join(", ")}]`;

  const python = ({ line, moreLand }) => {
    const named = (zones) => list(zones.map((zone) => ids[zone]));
    const lines = [
      "import foa",
      "",
      `before = ${origin.python}  # the city that the page was made from`,
      "city = before.model.city",
    ];
    if (line) {
      lines.push(
        `city = city.with_line(${named(line.stops)}, ${list(line.times)}, wait=${line.wait})`,
      );
    }
    if (moreLand) {
      lines.push(
        "land = city.land.copy()",
        `land[[city.index(zone) for zone in ${named(moreLand.zones)}]] *= ` +
          (100 + moreLand.percent) / 100,
        "city = city.replace(land=land)",
      );
    }
    const answer = time
      ? `foa.appraise(project, minutes=${time.minutes}, value_of_time=${time.standard})`
      : "project";
    lines.push("project = foa.compare(before, city=city)", `print(${answer}.in_words())`);
    return lines.join("\n") + "\n";
  };

  const [copy, code, copied] = ["copy", "code", "copied"].map(foa.byId);
  copy.textContent = origin.python ? "Copy the Python" : "Copy the command";
  copy.onclick = async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      copied.textContent = "Copied.";
    } catch {
      code.parentElement.open = true;
      getSelection().selectAllChildren(code);
      copied.textContent = "Copy the selected text.";
    }
  };

  foa.showCode = (plan) => {
    foa.byId("confirm").hidden = !plan;
    copied.textContent = "";
    if (plan) code.textContent = origin.python ? python(plan) : command(plan);
  };
}
