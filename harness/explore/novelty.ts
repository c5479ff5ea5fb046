/** Counts the situations that a search has been in, so that it can turn to those that it has seen least. */
export class Novelty {
  private readonly counts = new Map<string, number>();

  /** Higher for situations that are rarer. */
  of(situations: readonly string[]): number {
    return situations.reduce((sum, each) => sum + 1 / (1 + (this.counts.get(each) ?? 0)), 0);
  }

  note(situations: readonly string[]): void {
    for (const each of situations) this.counts.set(each, (this.counts.get(each) ?? 0) + 1);
  }

  /** The candidates with their situations, the newest first. */
  ranked<Candidate>(
    candidates: readonly Candidate[],
    situationsOf: (candidate: Candidate) => string[],
  ): { candidate: Candidate; situations: string[] }[] {
    return candidates
      .map((candidate) => {
        const situations = [...new Set(situationsOf(candidate))];
        return { candidate, situations, score: this.of(situations) };
      })
      .sort((a, b) => b.score - a.score);
  }
}
