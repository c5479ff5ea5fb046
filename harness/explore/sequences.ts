import { contentsOf } from "../scenario/needs.ts";
import { accessorOf, fileOf, isData, isThreadLocal } from "../scenario/symbols.ts";
import type { Mode, ModeFlag } from "../scenario/types.ts";
import { FUNCTIONS, type Reach, SUBFOLDER } from "./graphs.ts";
import type { Novelty } from "./novelty.ts";
import { markerFor } from "./predict-errors.ts";
import type { Random } from "./random.ts";
import { type Branches, firstBranches, stepBlindly } from "./replay.ts";
import { situationsOfMove, symbolsOf } from "./situations.ts";
import { ASKER_SOURCE, type Graph, JOURNAL, type Move } from "./sketch.ts";
import { groupOf } from "./world.ts";

const MOST_BRANCHES = 4;
/** A scenario that meets a limit on handles cannot be judged further. Each plan of the journal may take one. */
const MOST_HANDLES = 15;
/** How many moves of one sort are drawn, for the newest to be taken. */
const CANDIDATES = 4;
const REMEMBERED_EVENTS = 3;

/** Adds steps one by one, and keeps only those that the model says an application may take. */
class SequenceWriter {
  readonly moves: Move[] = [];
  private branches: Branches;
  /** Open handles by step, with their objects; the global handle and RTLD_DEFAULT have none. */
  private readonly handles = new Map<number, string | undefined>();
  private readonly pasts = new Map<string, string>();
  private readonly symbols: string[];
  private readonly names: string[];
  private readonly hasJournal: boolean;

  constructor(
    private readonly graph: Graph,
    private readonly random: Random,
    private readonly reach: Reach,
    private readonly novelty: Novelty,
  ) {
    this.branches = firstBranches(graph);
    this.symbols = symbolsOf(graph);
    this.names = Object.keys(graph.objects).filter((name) => name !== JOURNAL);
    this.hasJournal = JOURNAL in graph.objects;
  }

  private rootOf(move: Move): string | undefined {
    return move.op === "open" ? move.object : "handle" in move ? this.handles.get(move.handle) : undefined;
  }

  private remember(root: string | undefined, letter: string): void {
    for (const name of root ? groupOf(this.graph, root) : []) {
      const past = (this.pasts.get(name) ?? "") + (name === root ? letter : letter.toLowerCase());
      this.pasts.set(name, past.slice(-REMEMBERED_EVENTS));
    }
  }

  /** Gives the outcomes that it may have, if it was added. */
  private add(move: Move): string[] | undefined {
    const index = this.moves.length;
    const isPlan = (each: Move): boolean => each.op === "lookup" && each.symbol === "journal_plan";
    const takesHandle = move.op === "open" || isPlan(move);
    if (takesHandle && this.handles.size + this.moves.filter(isPlan).length >= MOST_HANDLES) return undefined;
    const stepped = stepBlindly(this.branches, index, move);
    if (!stepped || stepped.branches.length > MOST_BRANCHES) return undefined;
    this.moves.push(move);
    this.branches = stepped.branches;
    const allowed = stepped.predictions.flatMap((prediction) => prediction.allowed);
    if (move.op === "close") {
      this.remember(this.rootOf(move), "C");
      this.handles.delete(move.handle);
    } else if (move.op === "forge" || (move.op === "open" && move.object !== JOURNAL)) {
      const isOpened = allowed.some((outcome) => outcome !== "null");
      if (isOpened) this.handles.set(index, this.rootOf(move));
      if (move.op === "open") this.remember(move.object, isOpened ? (move.mode.includes("GLOBAL") ? "G" : "L") : "F");
    }
    return allowed;
  }

  private addNewest(draw: () => Move | undefined): string[] | undefined {
    const [state] = this.branches;
    const drawn = Array.from({ length: CANDIDATES }, draw).filter((move) => move !== undefined);
    if (!state) return undefined;
    const ranked = this.novelty.ranked(drawn, (move) => situationsOfMove(state, this.pasts, move, this.rootOf(move)));
    for (const { candidate, situations } of ranked) {
      const allowed = this.add(candidate);
      if (!allowed) continue;
      this.novelty.note(situations);
      return allowed;
    }
    return undefined;
  }

  private withHandle(draw: (handle: number) => Move | undefined): () => Move | undefined {
    return () => {
      const handle = this.random.pick([...this.handles.keys()]);
      return handle === undefined ? undefined : draw(handle);
    };
  }

  private drawOpen(): Move {
    const { random, graph, reach } = this;
    const specials = (["NOLOAD", "NODELETE"] as const).filter((flag) => reach.extensions && reach.has(`RTLD_${flag}`));
    const special: ModeFlag[] = random.chance(1 / 8) ? random.shuffled(specials).slice(0, 1) : [];
    const mode: Mode = [random.chance(1 / 3) ? "LAZY" : "NOW", random.chance(0.5) ? "GLOBAL" : "LOCAL", ...special];
    const object = random.pick(this.names) ?? "";
    const file = fileOf(object, graph.objects[object]);
    const plain = { op: "open", path: `./${file}`, mode, object } as const;
    if (random.chance(2 / 3)) return plain;
    const paths = [
      ...["././", ".//", ...(graph.objects.twin ? [`${SUBFOLDER}/../`] : [])].map((start) => start + file),
      ...(graph.links ?? []).flatMap(({ path, target }) => (target === file ? `./${path}` : [])),
    ];
    const others = [
      ...paths.map((path) => ({ path })),
      ...(reach.has("getcwd") ? [{ path: file, absolute: true }] : []),
    ];
    return { ...plain, ...random.pick(others) };
  }

  private inSomeThread(move: Move, symbol: string): Move {
    return isThreadLocal(symbol) && this.random.chance(0.5) ? { ...move, inThread: 1 } : move;
  }

  private lookup(handle: number, symbol: string): Move {
    return this.inSomeThread({ op: "lookup", handle, symbol, as: isData(symbol) ? "data" : "function" }, symbol);
  }

  private bindingsThrough(handle: number): Move[] {
    const root = this.handles.get(handle);
    return (root ? groupOf(this.graph, root) : []).flatMap((object) =>
      (["uses", "pointsAt"] as const).flatMap((form) =>
        (contentsOf(this.graph, object)[form] ?? []).map((symbol) => {
          const reference = { object, symbol, form };
          return this.inSomeThread(
            { op: "lookup", handle, symbol: accessorOf(reference), as: "function", reference },
            symbol,
          );
        }),
      ),
    );
  }

  private lookupsThrough(handle: number): Move[] {
    const root = this.handles.get(handle);
    const canAsk = root && groupOf(this.graph, root).some((name) => this.graph.objects[name]?.source === ASKER_SOURCE);
    const asked = (canAsk ? FUNCTIONS : []).map(
      (argument): Move => ({ op: "lookup", handle, symbol: "ask_for", as: "function", argument }),
    );
    return [...this.symbols.map((symbol) => this.lookup(handle, symbol)), ...asked];
  }

  private toJournal(symbol: string, argument?: string): Move {
    return { op: "lookup", handle: 0, symbol, as: "function", ...(argument && { argument }) };
  }

  private readonly open = (): void => void this.addNewest(() => this.drawOpen());

  private readonly close = (): void => void this.addNewest(this.withHandle((handle) => ({ op: "close", handle })));

  private readonly look = (): void => {
    const draw = (handle: number): Move | undefined =>
      this.random.pick([...this.bindingsThrough(handle), ...this.lookupsThrough(handle)]);
    if (!this.addNewest(this.withHandle(draw)) || this.random.chance(0.2)) this.openGlobal();
  };

  private readonly store = (): void => {
    const draw = (handle: number): Move => this.lookup(handle, this.random.pick(this.symbols.filter(isData)) ?? "data");
    const allowed = this.addNewest(this.withHandle(draw));
    const address = this.moves.length - 1;
    const { inThread } = this.moves[address] ?? {};
    if (allowed && !allowed.includes("null"))
      this.add({ op: "write", address, text: `stored-${address}`, ...(inThread && { inThread }) });
  };

  private readonly err = (): void => {
    const marker = markerFor(this.moves.length);
    const missing: Move = { op: "open", path: `./lib${marker}.so`, mode: ["NOW", "LOCAL"] };
    const unknown = this.withHandle((handle) => ({ op: "lookup", handle, symbol: marker, as: "opaque" }));
    this.add((this.random.chance(0.5) && unknown()) || missing);
  };

  private readonly plan = (): void => {
    const { random, names } = this;
    const held = this.branches[0]?.story.held ?? [];
    this.addNewest(() => {
      const verb = random.pick(["open", "open-global", "find", "close"]);
      const object = random.pick(verb === "find" ? FUNCTIONS : verb === "close" ? held : names);
      return object
        ? this.toJournal("journal_plan", `${random.pick(["+", "-"])}${random.pick(names)} ${verb} ${object}`)
        : undefined;
    });
  };

  private openGlobal(): void {
    const usesDefault = this.reach.extensions && this.reach.has("RTLD_DEFAULT") && this.random.chance(1 / 3);
    this.add(usesDefault ? { op: "forge", value: "default" } : { op: "open", path: null, mode: ["NOW", "LOCAL"] });
  }

  /** Looks at all that can be seen, in no fixed order, so that what the history did cannot go unnoticed. */
  private lookAtEverything(): void {
    this.openGlobal();
    const handles = [...this.handles.keys()];
    const bindings = new Map(
      handles.flatMap((each) => this.bindingsThrough(each)).map((move) => ["symbol" in move && move.symbol, move]),
    );
    for (const move of this.random.shuffled([
      ...bindings.values(),
      ...handles.flatMap((each) => this.lookupsThrough(each)),
    ]))
      this.add(move);
  }

  write(): Move[] {
    const { random, hasJournal } = this;
    if (hasJournal) {
      this.add({ op: "open", path: `./${fileOf(JOURNAL, {})}`, mode: ["NOW", "LOCAL"], object: JOURNAL });
      this.add({ op: "lookup", handle: 0, symbol: "journal_at_end", as: "opaque" });
    }
    // Each sequence has a mixture of its own, and leaves some sorts of step out altogether.
    const others = [this.close, this.look, this.store, this.err, ...(hasJournal ? [this.plan] : [])];
    const sorts = [
      this.open,
      this.open,
      this.open,
      ...others.flatMap((sort) => Array<() => void>(random.between(0, 2)).fill(sort)),
    ];
    const readsErrors = random.share(1) ** 2;
    for (let left = random.between(3, 18); left > 0; left--) {
      const sort = this.handles.size === 0 && random.chance(0.8) ? this.open : random.pick(sorts);
      sort?.();
      for (let reads = 0; reads < 2 && random.chance(readsErrors); reads++) this.add({ op: "error" });
      if (hasJournal && sort === this.close) this.add(this.toJournal("journal"));
    }
    this.lookAtEverything();
    if (hasJournal && this.add(this.toJournal("journal"))) this.add({ op: "exit", address: 1 });
    return this.moves;
  }
}

export function drawSequence(graph: Graph, random: Random, reach: Reach, novelty: Novelty): Move[] {
  return new SequenceWriter(graph, random, reach, novelty).write();
}
