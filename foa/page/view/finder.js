// The search box. It reports all the zones that match, and offers the first few to `choose` from.

foa.finder = ({ matched, choose, offering }) => {
  const { byId, element, words, data: { ids, names } } = foa;
  const [finder, search, found] = ["finder", "search", "found"].map(byId);
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  const labels = ids.map((_, zone) => plain(words.zone(zone)));

  const matches = () => {
    const wanted = plain(search.value);
    const exact = (zone) => [ids[zone], names?.[zone] ?? ""].map(plain).includes(wanted);
    const zones = [...labels.keys()].filter((zone) => labels[zone].includes(wanted));
    return [...zones.filter(exact), ...zones.filter((zone) => !exact(zone))];
  };

  const offer = (zone) => {
    const onclick = () => {
      search.value = "";
      update();
      choose(zone);
    };
    return element("button", { onclick }, words.zone(zone));
  };

  const update = () => {
    const zones = matches();
    matched(zones);
    found.hidden = !search.value || !offering();
    found.replaceChildren(...zones.slice(0, 8).map(offer));
    if (!zones.length) found.append(element("p", { className: "quiet" }, "No zone matches."));
  };

  search.oninput = update;
  found.onmousedown = (event) => event.preventDefault(); // or the list would close before the click
  finder.addEventListener("focusout", (event) => {
    if (!finder.contains(event.relatedTarget)) found.hidden = true;
  });
  finder.onkeydown = (event) => {
    if (found.hidden) return;
    const stops = [search, ...found.querySelectorAll("button")];
    const place = stops.indexOf(event.target);
    if (event.key === "ArrowDown") stops[place + 1]?.focus();
    else if (event.key === "ArrowUp") stops[place - 1]?.focus();
    else if (event.key === "Enter" && place === 0) stops[1]?.click();
    else return;
    event.preventDefault();
  };
};
