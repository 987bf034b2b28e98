// Searching and sorting the findings of an audit. A finding is its place in the columns.

// A prefix or an address as its first and last address, with IPv6 after IPv4. Null if it is neither.
function rangeOf(text) {
  const [, address, length] = text.match(/^([\da-f.:]+)(?:\/(\d+))?$/) ?? [];
  if (!address) return null;
  let bits = 32, value;
  if (/^\d+(\.\d+){3}$/.test(address)) {
    const bytes = address.split(".").map(Number);
    if (Math.max(...bytes) > 255) return null;
    value = BigInt(bytes.reduce((sum, byte) => sum * 256 + byte));
  } else {
    const [head, tail, extra] = address.split("::").map(half => half ? half.split(":") : []);
    const gap = tail ? Array(Math.max(0, 8 - head.length - tail.length)).fill("0") : [];
    const groups = [...head, ...gap, ...tail ?? []];
    if (extra || groups.length != 8 || !groups.every(group => /^\w{1,4}$/.test(group))) return null;
    bits = 128;
    value = BigInt("0x1" + groups.map(group => group.padStart(4, "0")).join(""));
  }
  if (length > bits) return null;
  const hosts = (1n << BigInt(bits - (length ?? bits))) - 1n;
  return { first: value & ~hosts, last: value | hosts };
}

const compare = (a, b) => a < b ? -1 : a > b ? 1 : 0;

class Findings {
  #ranges;

  constructor(columns) {
    this.columns = columns;
    this.all = Uint32Array.from(columns.prefix.keys());
  }

  get ranges() {
    return this.#ranges ??= this.columns.prefix.map(text => rangeOf(text) ?? { first: -1n, last: -1n });
  }

  // Those that match every word, in the order given.
  search(order, { q, cause, from, to }) {
    const words = q.toLowerCase().replace(/\b(as|by:|incident:)\s+/g, "$1").match(/[^\s,]+/g) ?? [];
    const tests = words.map(word => this.#test(word));
    if (cause) tests.push(at => this.columns.cause[at] == cause);
    if (from) tests.push(at => this.columns.time[at] >= from && this.columns.time[at] < to);
    return tests.reduce((left, test) => left.filter(test), order);
  }

  #test(word) {
    const { prefix, origin, owner, culprit, path, incident, cause, causes } = this.columns;
    const [, field, digits] = word.match(/^(by:|incident:)?(?:as)?(\d+)$/) ?? [];
    const number = Number(digits);
    if (field) return at => (field == "by:" ? culprit : incident)[at] === number;
    if (digits) {
      const hop = new RegExp(`\\b${digits}\\b`);
      return at => origin[at] === number || owner[at] === number || culprit[at] === number || hop.test(path[at]);
    }
    const wanted = rangeOf(word);
    if (wanted) {
      const ranges = this.ranges;
      return at => ranges[at].first <= wanted.last && wanted.first <= ranges[at].last;
    }
    const named = causes.map(name => name.toLowerCase().includes(word));
    return at => named[cause[at]] || prefix[at].startsWith(word);
  }

  // By a column's name, downwards if "-" comes before it. Ties keep the report's order.
  sorted(sort) {
    const name = sort.replace("-", ""), sign = sort == name ? 1 : -1;
    if (!Object.hasOwn(this.columns, name)) return this.all;
    const { causes, [name]: values } = this.columns;
    const ranges = name == "prefix" && this.ranges;
    const by = ranges ? (a, b) => compare(ranges[a].first, ranges[b].first) || compare(ranges[b].last, ranges[a].last)
      : name == "cause" ? (a, b) => compare(causes[values[a]], causes[values[b]])
      : (a, b) => values[a] - values[b];
    return this.all.slice().sort((a, b) => sign * by(a, b) || a - b);
  }
}
