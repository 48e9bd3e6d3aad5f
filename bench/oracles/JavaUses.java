// The uses of names in Java sources, resolved by javac. See __init__.py.

import com.sun.source.tree.*;
import com.sun.source.util.*;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.util.*;
import javax.lang.model.element.*;
import javax.tools.*;

public class JavaUses extends TreePathScanner<Void, Void> {
  private final Path root;
  private final Trees trees;
  private final CompilationUnitTree unit;
  private final String text;
  private final StringBuilder output = new StringBuilder();

  JavaUses(Path root, Trees trees, CompilationUnitTree unit) throws IOException {
    this.root = root;
    this.trees = trees;
    this.unit = unit;
    this.text = unit.getSourceFile().getCharContent(true).toString();
  }

  public static void main(String[] arguments) throws IOException {
    Path root = Path.of(arguments[0]);
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    var manager = compiler.getStandardFileManager(error -> {}, null, StandardCharsets.UTF_8);
    List<Path> sources =
        Files.walk(root)
            .filter(path -> path.toString().endsWith(".java") && !path.endsWith("module-info.java"))
            .sorted()
            .toList();
    // The libraries are missing, so it has to go on after errors.
    List<String> options = List.of("-proc:none", "--should-stop=ifError=ATTR");
    var files = manager.getJavaFileObjectsFromPaths(sources);
    JavacTask task = (JavacTask) compiler.getTask(null, manager, error -> {}, options, null, files);
    var units = task.parse();
    task.analyze();
    for (CompilationUnitTree unit : units) {
      JavaUses uses = new JavaUses(root, Trees.instance(task), unit);
      uses.scan(unit, null);
      System.out.write(uses.output.toString().getBytes(StandardCharsets.UTF_8));
    }
    System.out.flush();
  }

  @Override
  public Void visitImport(ImportTree tree, Void nothing) {
    return null;
  }

  @Override
  public Void visitIdentifier(IdentifierTree tree, Void nothing) {
    record(tree, tree.getName().toString());
    return null;
  }

  @Override
  public Void visitMemberSelect(MemberSelectTree tree, Void nothing) {
    record(tree, tree.getIdentifier().toString());
    return super.visitMemberSelect(tree, nothing);
  }

  private void record(Tree tree, String name) {
    int start = (int) trees.getSourcePositions().getEndPosition(unit, tree) - name.length();
    Element element = trees.getElement(getCurrentPath());
    boolean isKeyword = List.of("this", "super", "class").contains(name);
    // The compiler adds trees of its own, which are not in the text.
    if (element == null || isKeyword || !text.startsWith(name, start)) return;
    ElementKind kind = element.getKind();
    if (!(kind.isClass() || kind.isInterface() || kind.isField() || kind == ElementKind.METHOD)) return;
    TreePath definition = trees.getPath(element);
    if (definition == null) return;
    long line = unit.getLineMap().getLineNumber(start);
    String before = text.substring((int) unit.getLineMap().getStartPosition(line), start);
    int column = before.getBytes(StandardCharsets.UTF_8).length;
    String defined = pathOf(definition.getCompilationUnit());
    output.append(String.join("\t", pathOf(unit), "" + line, "" + column, name, defined) + "\n");
  }

  private String pathOf(CompilationUnitTree file) {
    return root.relativize(Path.of(file.getSourceFile().toUri())).toString();
  }
}
