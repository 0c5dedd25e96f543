// Between YAML's brackets or braces, a bracket or a comma ends text that has no quotes. The parser
// then complains of something else, or takes the rest of an equation for a key.
import { CST } from 'yaml';

const KEY = /^["']?(equation|formula)["']?$/;
const BACKTICKED = /`[^`]*`/g;

/** Follows a file's lexemes, to find an equation or a formula that is cut short so. */
export class CutEquations {
  private key: string | undefined;
  private previous = '';
  private isPreviousPlain = false;

  /** Gives the cure, if this lexeme cuts one. */
  next(lexeme: string): string | undefined {
    if (lexeme.trim() === '') return undefined;
    const { key, previous, isPreviousPlain } = this;
    if (lexeme === ':') this.key = KEY.exec(previous)?.[1];
    this.isPreviousPlain = previous === CST.SCALAR;
    this.previous = lexeme;
    if (!key || !isPreviousPlain) return undefined;
    if (lexeme !== '[' && !(lexeme === ',' && isUnclosed(previous))) return undefined;
    return `YAML ends this ${key} at its "${lexeme}", since it stands between brackets or braces. Put the ${key} in quotes.`;
  }
}

function isUnclosed(text: string): boolean {
  const bare = text.replace(BACKTICKED, '');
  return bare.includes('`') || bare.split('(').length > bare.split(')').length;
}
