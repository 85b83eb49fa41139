/** A place where Skep can put files and the cluster can read them. */
export interface Staging {
  /** Keeps some content under a name that stands for it, unless it is there already. Gives its URI. */
  keep(name: string, content: () => Promise<Uint8Array>): Promise<string>;
  /** The URI that `keep` gives. */
  uriOf(name: string): string;
  /** Removes what killed processes of this machine had lent. */
  tidy(): Promise<void>;
  /** Lends a folder that holds only these local files, by their new names. `work` gets its URI. */
  lend<T>(files: ReadonlyMap<string, string>, work: (uri: string) => Promise<T>): Promise<T>;
}
