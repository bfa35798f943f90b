// The side panel: the search box, the lists of outages, and what is said of a bus or an outage.

const FIRST_LISTED = 8;
const MORE_LISTED = 200;
const TOGETHER = { group: "Groups of circuits", parallel: "Parallel circuits", substation: "Substations" };

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function button(text, action, className = "") {
  const node = Object.assign(element("button", text), { className });
  node.addEventListener("click", action);
  return node;
}

const choices = (buttons) => Object.assign(element("div", ...buttons), { className: "choices" });
const paragraphs = (target) => describe(target, state).map((line, index) => element("p", index ? line : element("b", line)));
const busButton = (bus) => button(busName(bus), () => visit(bus));

// Buttons for the first items, and one that lists more.
function listed(items, buttonOf, most = FIRST_LISTED) {
  const rest = items.slice(most);
  const more = button(`and ${rest.length.toLocaleString("en")} more`, () => {
    const next = listed(rest, buttonOf, MORE_LISTED);
    more.replaceWith(...next);
    next[0].focus({ preventScroll: true });
  }, "more");
  return [...items.slice(0, most).map((item) => buttonOf(item)), ...(rest.length ? [more] : [])];
}

function outageButton(outage, text = outageName(outage, state.frame)) {
  const node = button(text, () => {
    const buses = [...outage.sites, ...outage.circuits.flatMap(([pair]) => data.pairs[pair].slice(0, 2))];
    if (!buses.some(isInView)) centreOn(buses[0]);
    select(state.bus, outage === state.outage ? null : outage);
  });
  const dark = darkenedBy(outage, state.frame).length;
  if (dark) node.append(" ", element("small", `${dark} dark`));
  node.dataset.outage = outage.number;
  node.setAttribute("aria-pressed", outage === state.outage);
  return node;
}

// One list for each kind of outage that takes out several things at once.
const togetherLists = Object.entries(TOGETHER).flatMap(([kind, title]) => {
  const members = outages.filter((outage) => outage.kind === kind);
  if (!members.length) return [];
  const node = element("details");
  node.name = "together"; // so that opening one closes the others
  node.open = kind === "group";
  byId("together").append(node);
  return [{ kind, title, members, node }];
});

function showTogether() {
  const harm = (outage) => darkenedBy(outage, state.frame).length;
  for (const { kind, title, members, node } of togetherLists) {
    const worstFirst = members.filter((outage) => canFail(outage, state.frame)).sort((a, b) => harm(b) - harm(a));
    const total = state.frame.outageCounts[kind];
    const unlisted = total - worstFirst.length;
    node.hidden = !worstFirst.length;
    node.replaceChildren(
      element("summary", `${title}: ${worstFirst.filter(harm).length} of ${total} critical`),
      choices(listed(worstFirst, outageButton)),
      unlisted > 0 ? element("p", `Not listed: ${unlisted} with no ${kind === "substation" ? "PMU" : "circuit"} on the map.`) : "",
    );
  }
}

function busDetails(bus) {
  const toward = (outage) => busName(otherEnd(outage.circuits[0][0], bus));
  const words = {
    site: () => (state.frame.pmus[bus] > 1 ? "these PMUs" : "this PMU"),
    circuit: (outage) => `circuit ${outage.ckts && `${outage.ckts} `}to ${toward(outage)}`,
    parallel: (outage) => `${outage.ckts ? `circuits ${outage.ckts}` : "all circuits"} to ${toward(outage)}`,
  };
  const targets = [{ bus }, ...circuitsAt[bus].map((pair) => ({ pair }))];
  const near = [...new Set(targets.flatMap((target) => [...outagesAt(target, state.frame)].reverse()))];
  const buttons = near.map((outage) => outageButton(outage, words[outage.kind]?.(outage)));
  return [...paragraphs({ bus }), ...(near.length ? [element("p", "Take out:"), choices(buttons)] : [])];
}

// `narrower` is what the next click on the same spot takes out.
function outageResult(outage, narrower) {
  const { frame } = state;
  const [dark, parts] = [darkenedBy(outage, frame), outageParts(outage, frame)];
  const result = counted(dark.length, "bus goes dark", "buses go dark");
  return [
    element("p", `Without ${outageName(outage, frame)}, `, element("b", result), ". ", verdict(outage, frame)),
    choices(listed(dark, busButton)),
    frame.isWorst ? element("p", worseStates(outage, frame)) : "",
    parts.length ? element("p", `Out: ${parts.join("; ")}.`) : "",
    narrower ? element("p", `Click or tap again for ${outageName(narrower, frame)}.`) : "",
  ];
}

function showSelection(narrower) {
  const { bus, outage } = state;
  const focused = byId("details").contains(document.activeElement) && document.activeElement.dataset.outage;
  byId("outage").classList.toggle("active", Boolean(outage));
  byId("outage").replaceChildren(...(outage ? outageResult(outage, narrower) : []));
  byId("details").replaceChildren(...(bus === null ? [] : busDetails(bus)));
  byId("details").querySelector(`[data-outage="${focused}"]`)?.focus({ preventScroll: true });
  byId("selection").classList.toggle("active", Boolean(outage) || bus !== null);
  byId("selection").style.setProperty("--room", `${svg.getBoundingClientRect().bottom}px`);
  byId("selection").scrollTop = 0;
  byId("clear").textContent = outage ? "Put it back" : "Close";
  for (const node of document.querySelectorAll("[data-outage]")) {
    node.setAttribute("aria-pressed", Number(node.dataset.outage) === outage?.number);
  }
}

// Case, spaces and the full-width forms that a Chinese keyboard types make no difference.
const wordsOf = (text) => text.normalize("NFKC").toLowerCase().split(/\s+/).filter(Boolean);
const folded = (text) => wordsOf(text).join("");
let searchable;

// Each bus, group and substation that has all of the words: exact matches first, and buses first.
function matches(query) {
  searchable ??= [
    ...data.ids.map((id, bus) => ({ bus, texts: [id, data.names[bus], busName(bus)].map(folded) })),
    ...outages.filter(({ kind }) => ["group", "substation"].includes(kind)).map((outage) => ({ outage, texts: [folded(outage.name)] })),
  ];
  const [words, whole] = [wordsOf(query), folded(query)];
  const having = (test) => searchable.filter(({ outage, texts }) => texts.some(test) && (!outage || canFail(outage, state.frame)));
  const tests = [(text) => text === whole, (text) => text.includes(whole), (text) => words.every((word) => text.includes(word))];
  return whole ? [...new Set(tests.flatMap(having))] : [];
}

function matchButton({ bus, outage }) {
  const node = outage ? outageButton(outage) : busButton(bus);
  node.addEventListener("click", () => byId("matches").replaceChildren());
  return node;
}

byId("search").addEventListener("input", ({ target }) => {
  const found = matches(target.value);
  byId("matches").replaceChildren(...(found.length || !folded(target.value) ? listed(found, matchButton) : ["Nothing on the map matches."]));
});
byId("search").addEventListener("keydown", (event) => {
  // While a Chinese name is being composed, Enter belongs to the input method.
  const [first] = event.key === "Enter" && !event.isComposing ? matches(event.target.value) : [];
  if (first) matchButton(first).click();
});
