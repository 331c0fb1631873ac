import { constants, crc32, deflateRawSync } from "node:zlib";

/** A member of a zip archive, already packed. */
export interface Member {
  packed: Buffer;
  size: number;
  checksum: number;
}

/** Pieces of text, each repeated so many times, packed without ever holding the whole. */
export function member(...pieces: (string | [string, number])[]): Member {
  const blocks: Buffer[] = [];
  let [size, checksum] = [0, 0];
  for (const piece of pieces) {
    const [text, times] = typeof piece === "string" ? [piece, 1] : piece;
    const bytes = Buffer.from(text);
    const block = deflateRawSync(bytes, { finishFlush: constants.Z_FULL_FLUSH });
    for (let done = 0; done < times; done++) {
      blocks.push(block);
      size += bytes.length;
      checksum = crc32(bytes, checksum);
    }
  }
  return { packed: Buffer.concat([...blocks, deflateRawSync("")]), size, checksum };
}

function numbers(width: 2 | 4, ...values: number[]): Buffer {
  const bytes = Buffer.alloc(width * values.length);
  values.forEach((value, index) => bytes.writeUIntLE(value, index * width, width));
  return bytes;
}

function zip(members: Record<string, Member>): Buffer {
  let [files, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [path, { packed, size, checksum }] of Object.entries(members)) {
    const name = Buffer.from(path);
    const common = [numbers(2, 20, 0, 8, 0, 33), numbers(4, checksum, packed.length, size), numbers(2, name.length, 0)];
    directory = Buffer.concat([
      directory,
      numbers(4, 0x02014b50),
      numbers(2, 20),
      ...common,
      numbers(2, 0, 0, 0),
      numbers(4, 0, files.length),
      name,
    ]);
    files = Buffer.concat([files, numbers(4, 0x04034b50), ...common, name, packed]);
  }
  const count = Object.keys(members).length;
  const end = [
    numbers(4, 0x06054b50),
    numbers(2, 0, 0, count, count),
    numbers(4, directory.length, files.length),
    numbers(2, 0),
  ];
  return Buffer.concat([files, directory, ...end]);
}

export const SHEET_START = "<worksheet><sheetData>";
export const SHEET_END = "</sheetData></worksheet>";
export const cell = (text: string): string => `<c t="inlineStr"><is><t>${text}</t></is></c>`;
export const row = (...cells: string[]): string => `<row>${cells.join("")}</row>`;

/** A workbook with one sheet. */
export function xlsx(sheet: Member, sharedStrings = member("<sst></sst>")): Buffer {
  const schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const link = (type: string, target: string) =>
    member(`<Relationships><Relationship Id="rId1" Type="${schema}/${type}" Target="${target}"/></Relationships>`);
  return zip({
    "_rels/.rels": link("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
    "xl/workbook.xml": member(
      `<workbook xmlns:r="${schema}"><sheets><sheet name="Users" sheetId="1" r:id="rId1"/></sheets></workbook>`,
    ),
    "xl/sharedStrings.xml": sharedStrings,
    "xl/worksheets/sheet1.xml": sheet,
  });
}
