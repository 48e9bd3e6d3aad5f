import pytest

from skerry.config.files import FileSettings
from skerry.indexer.analysis import Analyser, RawFile
from support.analysis import analyse, require_ctags, symbols_of

# Each sample's symbols in full, so that an import, a local or a parameter would show.
SAMPLES = {
    "a.c": (
        """
#include <stdio.h>
#define LIMIT 10
struct point { int x; int (*hook)(int argument); };
struct elsewhere;
typedef struct { int inner; } box_t;
enum colour { RED };
extern int imported;
int counter = 0, *other;
static const char *names[] = {"a"};
static int helper(int);
static int helper(int parameter) { int local = parameter; return local; }
char **
area(struct point *p) { return 0; }
#ifdef A
int one(void) { return 1; }
#else
int two(void) { return 2; }
#endif
""",
        "-LIMIT:constant -point:type -x:field -hook:field -box_t:type -inner:field -colour:type"
        " -RED:constant counter:variable other:variable -names:variable -helper:function"
        " area:function one:function two:function",
    ),
    "a.h": (
        """
#define MAX(a, b) ((a) > (b) ? (a) : (b))
struct point { int x; };
int area(struct point *p);
static inline int twice(int a) { return 2 * a; }
""",
        "MAX:constant point:type x:field area:declaration twice:function",
    ),
    "stubs.h": (
        """
#ifdef CONFIG_POWER
int suspend(void);
void resume(void);
extern int asleep;
#else
static inline int suspend(void) { return 0; }
#define resume() do {} while (0)
#define asleep 0
#endif
static inline int early(void);
static inline int early(void) { return 1; }
int whole(void);
int whole(void) { return 2; }
""",
        "suspend:declaration resume:declaration asleep:declaration early:declaration"
        " early:function whole:declaration whole:function",
    ),
    "a.hpp": (
        """
namespace geo {
using std::string;
using Id = int;
template <typename T> class Shape {
 public:
  int area() const { int local = 0; return local; }
  static int count() { return 0; }
  void draw();
 private:
  int sides_;
  void hide() {}
};
inline void Other::paint() { auto f = [](int q) { return q; }; }
}
""",
        "geo:declaration Id:type Shape:type area:method count:method draw:declaration"
        " -sides_:field -hide:method paint:method",
    ),
    "a.py": (
        """
import os as system
from a import b as c
LIMIT = 10
first, second = 1, 2
square = lambda v: v * v
class Shape:
    sides = 3
    def __init__(self, parameter):
        self.attribute = 1
    def _hide(self): pass
    @property
    async def area(self):
        local = 1
        def inner(): pass
if True:
    def guarded(): pass
""",
        "LIMIT:constant first:variable second:variable square:function Shape:type sides:field"
        " __init__:method -_hide:method area:method -inner:function guarded:function",
    ),
    "new.py": ("\ntype Pair[T] = tuple[T, T]\n", "Pair:type"),
    "a.go": (
        """
package geo
import f "fmt"
const Limit = 10
var counter, Other int
var _ Drawer = Shape{}
type Shape struct { Sides int; name string; io.Reader }
type Drawer interface { Draw() }
func (s *Shape) Area(parameter int) int { var local int; return local }
func (e Elsewhere) hide() {}
func Élan() {}
""",
        "geo:declaration Limit:constant -counter:variable Other:variable Shape:type Sides:field"
        " -name:field Drawer:type Draw:method Area:method -hide:method Élan:function",
    ),
    "new.go": (
        "package a\ntype List[T any] struct { Head *T }\n",
        "a:declaration List:type Head:field",
    ),
    "A.java": (
        """
package com.geo;
import java.util.List;
public class Shape<T> {
  public static final int LIMIT = 10;
  private int[] sides = {1, 2};
  /** class Comment {} */
  @Names({"a"}) public Shape(int parameter) {}
  public int area() throws Oops { if (true) { int local = 0; } return 1; }
  private void hide() {}
  interface Drawer { void draw(); }
  enum Colour { RED(1) { }, GREEN }
}
""",
        "com.geo:declaration Shape:type LIMIT:constant -sides:field Shape:method area:method"
        " -hide:method Drawer:type draw:method Colour:type RED:constant GREEN:constant",
    ),
    "New.java": (
        "sealed interface Shape permits Point {}\nrecord Point(int x) { void last() {} }\n",
        "Shape:type Point:type x:field last:method",
    ),
    "a.rs": (
        """
use std::fmt;
mod other;
pub const LIMIT: u32 = 10;
static COUNTER: u32 = 0;
pub struct Shape {
    pub sides: u32,
    name: String,
}
pub enum Colour {
    Red,
}
pub union Bits {}
pub trait Drawer {
    fn draw(&self);
}
impl Shape {
    pub const fn area(&self, parameter: u32) -> u32 { let local = 1; local }
    fn hide() {}
}
impl Clone for Shape {
    fn clone(&self) {}
}
fn helper() {}
macro_rules! square { () => {} }
""",
        "other:declaration LIMIT:constant -COUNTER:constant Shape:type sides:field -name:field"
        " Colour:type Red:constant Bits:type Drawer:type draw:method Shape:declaration"
        " area:method -hide:method clone:method -helper:function square:function",
    ),
    "a.js": (
        """
import { a } from "b";
const fs = require("fs");
export const LIMIT = 10;
export const square = (v) => v * v;
export default class Shape {
  sides = 3;
  async area(parameter) { const local = { key: 1 }; }
  #hide() {}
}
Shape.prototype.draw = function () {};
module.exports = { run() {}, option: 1 };
const View = () => <div>it's</div>;
(function () { function wrapped() {} })();
""",
        "LIMIT:constant square:function Shape:type sides:field area:method -hide:method"
        " draw:method run:method View:function -wrapped:function",
    ),
    "a.ts": (
        """
export interface Drawer { draw(): void; colour: string }
export type Id = number;
export enum Colour { Red, Green = 2 }
export abstract class Shape<T> {
  private sides = 3;
  abstract area(parameter: number): number;
}
namespace Geo { export function inside() { const local = 1; } }
declare function ambient(): void;
""",
        "Drawer:type draw:method colour:field Id:type Colour:type Red:constant Green:constant"
        " Shape:type -sides:field area:method Geo:declaration inside:function ambient:declaration",
    ),
    "a.tsx": ("export const View = (p: Props) => <b>{p.a}</b>;\n", "View:function"),
    "a.rb": (
        """
require "set"
module Geo
  LIMIT = 10
  class Shape < Base
    attr_reader :sides
    def area(parameter)
      local = 1
    end
    def self.valid?
    end
  end
end
""",
        "Geo:type LIMIT:constant Shape:type sides:method area:method valid?:method",
    ),
    "a.cs": (
        """
using System;
namespace Geo;
public interface IDrawer { void Draw(); }
public record Point(int X);
public class Shape {
  public const int Limit = 10;
  private int sides;
  public int Size { get; set; }
  public T Get<T>(int parameter) where T : class { var local = 1; return null; }
  void Hide() {}
}
""",
        "Geo:declaration IDrawer:type Draw:method Point:type X:field Shape:type Limit:constant"
        " -sides:field Size:field Get:method -Hide:method",
    ),
    "a.php": (
        """<?php
namespace Geo;
use Other\\Thing as Alias;
define('LIMIT', 1);
enum Colour { case Red; }
class Shape {
  const SIDES = 3;
  private $name;
  public function area($parameter) { $local = 1; }
}
function helper() { $f = function () {}; }
""",
        "Geo:declaration LIMIT:constant Colour:type Red:constant Shape:type SIDES:constant"
        " -name:field area:method helper:function",
    ),
}


@pytest.mark.parametrize("extractor", ["auto", "tree-sitter"])
@pytest.mark.parametrize("path", SAMPLES)
def test_definitions_are_found_on_their_lines_and_nothing_else_is(path, extractor):
    if extractor == "auto":
        require_ctags()
    source, expected = SAMPLES[path]
    document = analyse(path, source, FileSettings(symbols=extractor))
    assert symbols_of(document) == set(expected.split())
    lines = document.content.split(b"\n")
    for name, line in zip(document.symbols.names, document.symbols.lines, strict=True):
        assert name in lines[line - 1]


@pytest.mark.parametrize(
    ("path", "source", "expected"),
    [
        ("run", "#!/bin/sh\ndeploy() {\n  true\n}\n", "deploy:function"),
        ("a.kt", "class Shape {\n  fun area() = 1\n}\n", "Shape:type area:method"),
        ("a.proto", 'syntax = "proto3";\nmessage Dot { int32 x = 1; }', "Dot:type x:field"),
        ("a.swift", "final class Shape {\n  class func make() {}\n}\n", "Shape:type make:function"),
        ("a.scala", "case class Dot extends A {\n  def area: Int\n}\n", "Dot:type area:function"),
        ("a.md", "# Usage\n", "Usage:other"),
        ("a.c", "int flag __read_mostly;\nTEST(a, b) {}\n", "flag:variable TEST:other"),
        ("a.json", '{"key": 1}', ""),
        ("a.min.js", "function a(){}" * 500, ""),
    ],
    ids=lambda value: value[:12],
)
def test_ctags_covers_more_languages_but_not_data(path, source, expected):
    require_ctags()
    assert symbols_of(analyse(path, source, FileSettings())) == set(expected.split())


def test_a_file_in_another_encoding_or_with_an_odd_name_has_the_same_symbols():
    source = "# é\ndef größe():\n    pass\n"
    files = [
        RawFile(b"a.py", content=source.encode()),
        RawFile(b"--options=\n\xff.py", content=source.replace("\n", "\r").encode("utf-16")),
    ]
    clean, odd = Analyser(FileSettings(), "r", {}).analyse(files)
    assert clean.symbols == odd.symbols
    assert (list(clean.symbols.lines), symbols_of(clean)) == ([2], {"größe:function"})


def test_deep_nesting_does_not_exhaust_the_walk():
    source = "f(\n" * 5000 + ")\n" * 5000 + "function last() {}\n"
    assert symbols_of(analyse("a.js", source, FileSettings())) == {"last:function"}


def test_public_symbols_reach_the_summary():
    document = analyse("a.py", 'def area():\n    """Measures it."""\n', FileSettings())
    assert b"area" in document.summary
