import { statSync } from 'node:fs';

/** The image's own user, `node`. */
const IMAGE_USER = { uid: 1000, gid: 1000 };

/** Agents run as the present user, so as to read and write that user's files, but never as root. */
export function containerUser(): { uid: number; gid: number; standsInForRoot: boolean } {
  const uid = process.getuid?.();
  const gid = process.getgid?.() ?? IMAGE_USER.gid;
  return { ...(uid ? { uid, gid } : IMAGE_USER), standsInForRoot: uid === 0 };
}

/** Whether the containers' user has the right to read a file, as the present user has. */
export function containersCanRead(file: string): boolean {
  const user = containerUser();
  const { uid, gid, mode } = statSync(file);
  const bit = uid === user.uid ? 0o400 : gid === user.gid ? 0o040 : 0o004;
  return !user.standsInForRoot || (mode & bit) !== 0;
}
