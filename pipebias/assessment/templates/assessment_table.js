// The table of all defects, with its filters. Users' text enters the page only as text.

const PAGE = 25;
const of = (name) => (defect) => columns[name][defect];
const FIELDS = [
  ["rank", (defect) => defect + 1],
  ["id", of("id")],
  [`distance, ${units.distance}`, of("distance"), (value) => value.toFixed(2)],
  ["joint", of("joint")],
  ["clock", of("clock"), clockText],
  ["side", of("side")],
  ["depth, %", of("depth")],
  [`length, ${units.size}`, of("length")],
  [`width, ${units.size}`, of("width")],
  ["ERF", of("erf"), (value) => value.toFixed(3)],
  ["pf now", (defect) => chance(defect, 0), chanceText],
  ["repair year", of("year")],
  ["due to", (defect) => columns.cause[defect] || null],
  ["mode", of("mode")],
  ["combined", (defect) => columns.combined[defect].length || null, (count) => `with ${count}`],
  ["remarks", (defect) => columns.note[defect] || null],
].filter(([, value]) => everything.some((defect) => value(defect) !== null));

const SETS = new Map([
  ["all", everything],
  ["on the repair list", everything.slice(0, data.due)],
  ["combined with others", everything.filter((defect) => columns.combined[defect].length)],
  ["already repaired", everything.filter(of("repaired"))],
]);
const WARNED = "those of the warning";
const view = { defects: everything, field: 0, sign: 1, page: 0 };
const inOrder = new Intl.Collator(undefined, { numeric: true }).compare;

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

function filter() {
  const words = $("find").value.trim().toLowerCase();
  const [deeper, from, to] = ["deeper", "from", "to"].map((id) => $(id).valueAsNumber);
  const says = (defect) => ["id", "joint", "side", "mode", "note"].some(
    (name) => String(columns[name][defect] ?? "").toLowerCase().includes(words),
  );
  view.defects = SETS.get($("show").value).filter((defect) => {
    const at = columns.distance[defect];
    return !(columns.depth[defect] < deeper || at < from || at > to) && (!words || says(defect));
  });
  sort();
  return drawAlong(view.defects);
}

function sort() {
  const value = FIELDS[view.field][1];
  // Empty cells come last, either way.
  view.defects.sort((first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === null || b === null) return (a === null) - (b === null) || first - second;
    return view.sign * (typeof a === "string" ? inOrder(a, b) : a - b) || first - second;
  });
  $("defects").querySelectorAll("th").forEach((cell, field) => {
    cell.ariaSort = field !== view.field ? "none" : view.sign > 0 ? "ascending" : "descending";
  });
  turnTo(0);
}

function turnTo(page) {
  const [first, count] = [page * PAGE, view.defects.length];
  const rows = view.defects.slice(first, first + PAGE).map((defect) => {
    const cells = FIELDS.map(([name, value, text = String]) => {
      const content = value(defect) === null ? "-" : text(value(defect));
      return element("td", name === "id" ? Object.assign(element("button", content), { className: "link" }) : content);
    });
    return Object.assign(element("tr", ...cells), { onclick: () => open(defect) });
  });
  $("defects").tBodies[0].replaceChildren(...rows);
  $("count").textContent = count
    ? `${first + 1} to ${first + rows.length} of ${count} defects` : "No defect fits.";
  $("back").disabled = !page;
  $("forth").disabled = first + PAGE >= count;
  view.page = page;
}

function showWarned(warning) {
  if (!SETS.has(WARNED)) $("show").add(new Option(WARNED));
  SETS.set(WARNED, data.warnings[warning]);
  for (const id of ["find", "deeper", "from", "to"]) $(id).value = "";
  $("show").value = WARNED;
  filter();
  $("all").scrollIntoView();
}

$("defects").tHead.append(element("tr", ...FIELDS.map(([name], field) => {
  const onclick = () => {
    Object.assign(view, { field, sign: view.field === field ? -view.sign : 1 });
    sort();
  };
  return element("th", Object.assign(element("button", name), { onclick }));
})));
for (const [name, defects] of SETS) if (defects.length) $("show").add(new Option(name));
for (const [name, [value]] of Object.entries(QUANTITIES)) {
  if (everything.some((defect) => value(defect) !== null)) $("quantity").add(new Option(name));
}
data.kinds.forEach((kind, number) => $("kind").add(new Option(kind.name, number)));
if (columns.kind.includes(data.kinds.length)) $("kind").add(new Option("the rarer kinds, with no curves", data.kinds.length));
$("kind").value = columns.kind[0];

let typing;
for (const id of ["find", "deeper", "from", "to"]) {
  $(id).oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(filter, 150);
  };
}
$("show").onchange = filter;
$("kind").onchange = drawAcceptance;
$("quantity").onchange = () => drawAlong(view.defects);
$("back").onclick = () => turnTo(view.page - 1);
$("forth").onclick = () => turnTo(view.page + 1);
$("close").onclick = () => $("defect").close();
for (const button of document.querySelectorAll("[data-warning]")) {
  button.onclick = () => showWarned(button.dataset.warning);
}

await Promise.all([drawAcceptance(), filter(), drawOutlook()]);
document.body.dataset.ready = "true";
