// A sample of the uses of names in TypeScript sources, resolved by the compiler. See __init__.py.
// The third argument is the folder of the package `typescript`.
const crypto = require("node:crypto");
const path = require("node:path");

const [root, wanted, compiler] = process.argv.slice(2);
const ts = require(compiler);

const sources = ts.sys.readDirectory(root, [".ts", ".tsx"], ["**/node_modules"]);
const config = ts.readConfigFile(path.join(root, "tsconfig.json"), ts.sys.readFile).config ?? {};
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
const program = ts.createProgram(sources, { ...options, types: [] });
const checker = program.getTypeChecker();

function* namesIn(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return;
  const parent = node.parent;
  if (ts.isIdentifier(node) && (parent.name !== node || ts.isPropertyAccessExpression(parent))) {
    yield node;
  }
  const children = [];
  ts.forEachChild(node, (child) => void children.push(child));
  for (const child of children) yield* namesIn(child);
}

function counts(declaration) {
  if (!declaration.getSourceFile().fileName.startsWith(root + "/")) return false;
  if (ts.isParameterPropertyDeclaration(declaration, declaration.parent ?? declaration)) return true;
  const isLocal = ts.findAncestor(declaration.parent, (n) => ts.isBlock(n) || ts.isFunctionLike(n));
  return !(isLocal || ts.isTypeParameterDeclaration(declaration) || ts.isSourceFile(declaration));
}

const relative = (node) => path.relative(root, node.getSourceFile().fileName);
const hash = (node) => crypto.createHash("md5").update(`${relative(node)}:${node.pos}`).digest("hex");
const shuffled = sources
  .flatMap((name) => [...namesIn(program.getSourceFile(name))])
  .map((node) => [hash(node), node])
  .sort(([a], [b]) => (a < b ? -1 : 1));

let printed = 0;
for (const [, node] of shuffled) {
  let symbol = checker.getSymbolAtLocation(node);
  if (symbol?.flags & ts.SymbolFlags.Alias) symbol = checker.getAliasedSymbol(symbol);
  if (!symbol?.declarations?.length || !symbol.declarations.every(counts)) continue;
  const file = node.getSourceFile();
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart());
  const column = Buffer.byteLength(file.text.slice(node.getStart() - character, node.getStart()));
  const files = new Set(symbol.declarations.map(relative));
  console.log([relative(node), line + 1, column, node.text, ...files].join("\t"));
  if (++printed >= wanted) break;
}
