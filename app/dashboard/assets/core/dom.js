// Views build plain elements, and `patch` brings the page in line with them. Elements that stay
// are never replaced, so a refresh keeps focus, typed text and scroll positions.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["model", "value", "checked", "open"]);

const propertiesOf = new WeakMap();

/** h("a.button", {href}, "text", child, [children]). A string is always text, never markup. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, content);
}

export function svg(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS(SVG, tag), classes, content);
}

/** Makes `parent` hold `content`. Siblings that come and go need a `data-key` to tell them apart. */
export function patch(parent, ...content) {
  const unused = Map.groupBy(parent.childNodes, identity);
  const pairs = nodes(content).map((fresh) => [unused.get(identity(fresh))?.shift(), fresh]);
  for (const stale of [...unused.values()].flat()) stale.remove();

  let position = parent.firstChild;
  for (const [live, fresh] of pairs) {
    if (live && live === position) position = position.nextSibling;
    else parent.insertBefore(live ?? fresh, position);
    if (live) update(live, fresh);
  }
}

function fill(element, classes, content) {
  const settings = content[0]?.constructor === Object ? content.shift() : {};
  const properties = {};
  for (const [name, value] of Object.entries(settings)) {
    if (name.startsWith("on") || PROPERTIES.has(name)) properties[name] = value;
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.classList.add(...classes);
  element.append(...nodes(content));
  propertiesOf.set(element, properties);
  return Object.assign(element, properties);
}

function nodes(content) {
  return content
    .flat(Infinity)
    .filter(isPresent)
    .map((child) => (child instanceof Node ? child : new Text(child)));
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}

function identity(node) {
  return `${node.nodeName} ${node.dataset?.key ?? node.classList?.[0]}`;
}

function update(live, fresh) {
  if (live instanceof Text) {
    if (live.data !== fresh.data) live.data = fresh.data;
    return;
  }
  updateAttributes(live, fresh);
  const drawsItself = "model" in fresh;
  if (!drawsItself) patch(live, [...fresh.childNodes]);
  updateProperties(live, fresh);
}

function updateAttributes(live, fresh) {
  for (const name of live.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !PROPERTIES.has(name)) live.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (live.getAttribute(name) !== value && !PROPERTIES.has(name)) live.setAttribute(name, value);
  }
}

/** Compares with what the view last asked for, so that what the user has typed or opened stays. */
function updateProperties(live, fresh) {
  const [before, after] = [propertiesOf.get(live) ?? {}, propertiesOf.get(fresh)];
  for (const name of Object.keys({ ...before, ...after })) {
    if (before[name] !== after[name]) live[name] = after[name] ?? null;
  }
  propertiesOf.set(live, after);
}
