import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { forEachConcurrently } from '../../../base/concurrency.ts';
import { codeOf, messageOf, OperationError } from '../../../base/errors/errors.ts';
import { parseJsonOrUndefined } from '../../../base/json.ts';
import { checksum } from '../../../model/checksum.ts';
import type { Partition } from '../../../model/graph/partitions.ts';
import {
  Destination,
  type DestinationRequest,
  EMPTY,
  type ExportRows,
  type PartState,
  type WriteRequest,
} from '../destination.ts';
import { decodeManifest, encodeManifest, type Manifest, type OwnerClaim } from '../manifest.ts';
import type { RowCounts } from '../row-counts.ts';
import type { ExportFiles } from './export-files.ts';
import { fillPath } from './fill-path.ts';
import { countRowsIn, hasLoneNull, writeRows } from './formats.ts';
import type { FileTarget } from './kind.ts';

const LONGEST_NAME = 255;
const PARTS_AT_ONCE = 16;
const LONE_NULL = {
  cause: 'NULL in the only column is written as the empty text, since readers skip an empty line',
  remedy: 'To keep the two apart, export to .jsonl or .parquet.',
};

interface FileManifest extends Manifest {
  /** The path as the export spelled it. */
  readonly path?: string;
  /** While the file has this stamp, it has the fingerprint of the last load, and need not be read. */
  readonly stamp?: string;
}

/** Older versions wrote this before the file. If the file still has `sizeBefore`, the last append did not happen. */
interface AppendLog {
  readonly digests?: readonly string[];
  readonly sizeBefore?: number;
}

/** A system call failed for one file, which says nothing about the others. */
class FileError extends OperationError {}

/** Each part is a file, with its manifest in a hidden file beside it. A fingerprint is the size and a digest of the bytes. */
export class FileDestination extends Destination {
  override keepsManifests = true;
  override readonly isDropFolder = true;
  /** By part: its manifest when it was read. */
  private readonly known = new Map<string, FileManifest>();

  constructor(
    private readonly request: DestinationRequest<FileTarget>,
    private readonly files: ExportFiles,
  ) {
    super();
  }

  partOf(partition: Partition): string {
    return fillPath(this.request.target.path, this.request.view.partitioning, partition);
  }

  override async readManifests(parts: readonly string[]): Promise<Map<string, Manifest>> {
    const { files, known } = this;
    const texts = await this.readEach(parts, (path) => files.readText(manifestPath(path)), undefined);
    const found = new Map<string, FileManifest>();
    for (const [part, text] of texts)
      if (text !== undefined) found.set(part, decodeManifest(text, files.label(manifestPath(part))));
    for (const [part, manifest] of found) known.set(part, manifest);
    return found;
  }

  override async reassign(manifests: ReadonlyMap<string, Manifest>, claim: OwnerClaim): Promise<string[]> {
    for (const [part, manifest] of manifests)
      await this.withPath('write', part, (path) => this.saveManifest(path, { ...manifest, claim }));
    return [];
  }

  override measure(parts: ReadonlyMap<string, readonly string[]>): Promise<Map<string, PartState>> {
    const measure = async (path: string, part: string): Promise<PartState> => {
      const { stamp, loads = [] } = this.known.get(part) ?? {};
      const now = await this.files.stat(path);
      if (!now?.bytes) return { fingerprint: EMPTY };
      const last = loads.at(-1);
      if (last && now.stamp === stamp) return { fingerprint: last.fingerprint };
      return fingerprintFile(this.files.read(path), parts.get(part) ?? []);
    };
    return this.readEach([...parts.keys()], measure, { fingerprint: 'unreadable' });
  }

  override readAppendLog(part: string): Promise<readonly string[]> {
    return this.withPath('read', part, async (path) => {
      const text = await this.files.readText(hiddenBeside(path, 'appended'));
      const { digests = [], sizeBefore } = (parseJsonOrUndefined(text ?? '') ?? {}) as AppendLog;
      return (await this.files.stat(path))?.bytes === sizeBefore ? digests.slice(0, -1) : digests;
    });
  }

  override countRows(part: string, rows: ExportRows): Promise<RowCounts> {
    return this.withPath('read', part, async (path) =>
      countRowsIn(this.request.target, rows, await this.files.fetch(path, rows.scratch)),
    );
  }

  /** The whole file is written as a draft and then published, so a reader never sees a part of it. */
  write(part: string, rows: ExportRows, { action, claim, loads }: WriteRequest): Promise<string> {
    const { files, request } = this;
    return this.withPath('write', part, async (path) => {
      this.rejectCaseCollision(part);
      const saveManifest = async (fingerprint: string, stamp?: string): Promise<void> => {
        await rows.confirmLease();
        const listed = loads(fingerprint);
        const isLast = listed.at(-1)?.fingerprint === fingerprint;
        await this.saveManifest(path, { claim, loads: listed, path: part, stamp: isLast ? stamp : undefined });
      };
      if (action === 'keep') {
        const stamp = (await files.stat(path))?.stamp;
        const { fingerprint } = await fingerprintFile(files.read(path), []);
        await saveManifest(fingerprint, stamp);
        return fingerprint;
      }
      return files.withDraft(path, rows.scratch, async (draft) => {
        const hasEarlier = action === 'append' && !!(await files.stat(path))?.bytes;
        await writeRows(request.target, rows, draft, hasEarlier ? await files.fetch(path, rows.scratch) : undefined);
        if (await hasLoneNull(request.target, rows))
          request.warn(
            LONE_NULL,
            rows.partitions.map(({ name }) => name),
          );
        const { fingerprint } = await fingerprintFile(createReadStream(draft), []);
        // The manifest goes first. If the file never follows, its fingerprint shows that it lacks the load.
        await files.publish(draft, path, (stamp) => saveManifest(fingerprint, stamp));
        return fingerprint;
      });
    });
  }

  private saveManifest(path: string, manifest: FileManifest): Promise<void> {
    return this.files.writeText(manifestPath(path), encodeManifest(manifest));
  }

  /** One file that cannot be read must not hold up the others. It looks changed, and fails when it is sent. */
  private async readEach<T>(
    parts: readonly string[],
    read: (path: string, part: string) => Promise<T>,
    unreadable: T,
  ): Promise<Map<string, T>> {
    const results = new Map(parts.map((part) => [part, unreadable]));
    await forEachConcurrently(PARTS_AT_ONCE, parts, async (part) => {
      try {
        results.set(part, await this.withPath('read', part, (path) => read(path, part)));
      } catch (error) {
        if (parts.length === 1 || !(error instanceof FileError)) throw error;
      }
    });
    return results;
  }

  /** Some file systems take de.csv and DE.csv for one file. */
  private rejectCaseCollision(part: string): void {
    const other = this.known.get(part)?.path ?? part;
    const folded = (path: string): string => path.normalize().toLowerCase();
    if (other === part || folded(other) !== folded(part) || this.request.mode !== 'overwrite') return;
    throw new OperationError(`this file system takes ${part} and ${other} for the same file`, {
      remedy: `Export to one that tells them apart. If ${other} is no longer written, remove ${manifestPath(other)}.`,
    });
  }

  /** Runs some work on a part's absolute path, and names the file in a system error. */
  private async withPath<T>(verb: 'read' | 'write', part: string, work: (path: string) => Promise<T>): Promise<T> {
    try {
      return await work(this.files.pathOf(part));
    } catch (error) {
      if (!codeOf(error) || this.request.signal?.aborted) throw error;
      throw new FileError(`cannot ${verb} ${this.files.label(part)}: ${messageOf(error).split(',')[0]}`, {
        remedy: 'Check the path and its permissions.',
      });
    }
  }
}

function manifestPath(path: string): string {
  return hiddenBeside(path, 'skep');
}

function hiddenBeside(path: string, ending: string): string {
  const name = `.${basename(path)}.${ending}`;
  return join(dirname(path), Buffer.byteLength(name) > LONGEST_NAME ? `.${checksum(name)}.${ending}` : name);
}

/** Reads a file once, and on the way checks whether it starts with what had one of the `earlier` fingerprints. */
async function fingerprintFile(content: AsyncIterable<Uint8Array>, earlier: readonly string[]): Promise<PartState> {
  const hash = createHash('sha256');
  const sizes = [...new Set(earlier.map((each) => Number.parseInt(each, 10)).filter(Boolean))].sort((a, b) => b - a);
  const fingerprintAt = (length: number): string => `${length}:${hash.copy().digest('base64url').slice(0, 16)}`;
  const starts = new Set<string>();
  let size = 0;
  for await (let chunk of content) {
    while ((sizes.at(-1) ?? Infinity) <= size + chunk.length) {
      const end = sizes.pop() as number;
      hash.update(chunk.subarray(0, end - size));
      [chunk, size] = [chunk.subarray(end - size), end];
      starts.add(fingerprintAt(end));
    }
    hash.update(chunk);
    size += chunk.length;
  }
  return {
    fingerprint: size > 0 ? fingerprintAt(size) : EMPTY,
    grownFrom: earlier.findLast((each) => starts.has(each)),
  };
}
