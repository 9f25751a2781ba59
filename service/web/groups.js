// The groups that the keys of many series form, as one tree.
import { viewOptions } from "./state.js";

const known = new WeakMap();

export const keyNames = ({ series }) => Object.keys(series.find(({ keys }) => keys)?.keys ?? {});

// The chosen key is the widest. The others follow in the file's order, each after any that it lies within.
function chainFrom(first, contents) {
  const variety = (names) => new Set(contents.series.map(({ keys }) => JSON.stringify(names.map((name) => keys?.[name])))).size;
  const chain = [first];
  for (;;) {
    const dividing = keyNames(contents).filter((name) => variety([...chain, name]) > variety(chain));
    if (!dividing.length) return chain;
    const isWithin = (name, other) => variety([name, other]) === variety([name]) && variety([other]) < variety([name]);
    chain.push(dividing.find((name) => !dividing.some((other) => isWithin(name, other))));
  }
}

// As the service names it.
const groupId = (chain, keys) => chain.map((name) => `${name}=${keys[name]}`).join("/") || "total";

function grow(id, name, members, chain, depth, groups) {
  const group = { id, name, members, isGroup: true, label: depth ? chain.slice(0, depth).map((key) => members[0].keys[key]).join(" / ") : name };
  groups.push(group);
  const parts = Map.groupBy(members, ({ keys }) => keys?.[chain[depth]]);
  group.children = depth === chain.length - 1 ? members : [...parts].map(([value, own]) => grow(groupId(chain.slice(0, depth + 1), own[0].keys), value, own, chain, depth + 1, groups));
  return group;
}

// Null unless the user has asked for groups.
export function hierarchyOf(contents) {
  const first = viewOptions("overview").group;
  if (!first) return null;
  if (known.get(contents)?.first !== first) {
    const [chain, groups] = [chainFrom(first, contents), []];
    const root = keyNames(contents).includes(first) && grow("total", "Total", contents.series, chain, 0, groups);
    known.set(contents, { first, hierarchy: root ? { chain, root, groups } : null });
  }
  return known.get(contents).hierarchy;
}

// Gives a group the history of a series: the sum of its members', by date or else counted from the end.
export function withHistory(node) {
  if (!node.isGroup || node.values) return node;
  const [members, totals] = [node.members.filter(({ error }) => !error), new Map()];
  for (const { values, timestamps } of members) {
    values.forEach((value, at) => {
      const when = timestamps?.[at] ?? at - values.length;
      totals.set(when, value == null ? totals.get(when) ?? null : (totals.get(when) ?? 0) + value);
    });
  }
  const [times, dated] = [[...totals.keys()].sort((a, b) => (a < b ? -1 : 1)), Boolean(members[0]?.timestamps)];
  return Object.assign(node, { values: times.map((when) => totals.get(when)), timestamps: dated ? times : null, frequency: members[0]?.frequency, warnings: [], drivers: [] });
}

export const nameOf = (node) => node.label ?? node.id;
export const resultOf = (node, { results }) => results.find(({ id, is_group: isGroup }) => id === node.id && isGroup === Boolean(node.isGroup));
