// Octave's own text format.
#include <string>

#include "io/matrix_file_support.hpp"

namespace matrix_file_test {
namespace {

std::string octave_variable(const std::string& name, const std::string& type, const std::string& body) {
  return "# name: " + name + "\n# type: " + type + "\n" + body + "\n\n";
}

const std::string complex_body = "# rows: 2\n# columns: 3\n (1,2) (-0.25,-4) (0,0.5)\n (7,0) (8.5,-1) (-9,10)\n";
const std::string real_body = "# rows: 2\n# columns: 3\n 1.5 -2 0.25\n 4 5.5 6\n";
const std::string complex_h = octave_variable("H", "complex matrix", complex_body);
const std::string real_h = octave_variable("H", "matrix", real_body);

std::string octave_struct(const std::string& name, int fields, const std::string& members) {
  return octave_variable(name, "scalar struct",
                         "# ndims: 2\n 1 1\n# length: " + std::to_string(fields) + "\n" + members);
}

}  // namespace

TEST_CASE("Octave's matrices, global or not, with any number of axes") {
  check_read("# Created by Octave 7.3.0\n" + complex_h, sample());
  check_read(octave_variable("H", "global float complex matrix", complex_body), sample());
  check_read(octave_variable("H", "matrix", "# rows: 2\n# columns: 2\n 0 1\n 1.5 2.5\n"),
             Entries{{0.0, 1.0}, {1.5, 2.5}});
  const std::string cube = octave_variable("T", "int8 matrix", "# ndims: 3\n 2 2 2\n 1\n 2\n 3\n 4\n 5\n 6\n 7\n 8\n");
  check_read(cube, Entries{{5.0, 7.0}, {6.0, 8.0}}, "", ":,:,2");
  check_unread(cube, "2 x 2 x 2, not a matrix");
  check_unread(octave_variable("D", "diagonal matrix", "# rows: 2\n# columns: 2\n1.5\n2.5\n"), "'diagonal matrix'");
  check_unread("1,2\n", "plain text has no variables", "H");
  for (std::size_t kept = real_h.find("# rows"); kept + 2 < real_h.size(); ++kept) {
    check_unread(real_h.substr(0, kept), "cut short");
  }
}

TEST_CASE("an Octave variable is not confused with a member, a captured variable or text") {
  const std::string two = complex_h + octave_variable("G", "matrix", real_body);
  check_read(two, real_sample(), "G");
  check_unread(two, "several variables: 'H' (2 x 3), 'G' (2 x 3)");
  check_unread(two, "no variable 'X'", "X");

  const std::string nested = octave_struct("cfg", 2, octave_struct("inner", 1, complex_h) + real_h);
  const std::string handle =
      octave_variable("f", "function handle", "@<anonymous>\n@(x) x + H\n# length: 1\n" + real_h);
  const std::string text =
      octave_variable("note", "string", "# elements: 1\n# length: " + std::to_string(real_h.size()) + "\n" + real_h);
  for (const std::string& other : {nested, handle, text}) {
    check_read(other + complex_h, sample(), "H");
    check_read(complex_h + other, sample(), "H");
    check_unread(other, "no variable 'H'", "H");
  }
  check_read(nested, real_sample(), "cfg.H");
  check_read(nested, sample(), "cfg.inner.H");
  check_unread(nested + octave_variable("fc", "scalar", "3500000000\n"), "name the variable");

  const std::string cells = "# rows: 1\n# columns: 2\n" + octave_variable("<cell-element>", "matrix", real_body) +
                            octave_variable("<cell-element>", "complex matrix", complex_body);
  check_read(octave_variable("c", "cell", cells), sample(), "c{2}");
  check_read(octave_variable("a", "struct", "# ndims: 2\n 1 2\n# length: 1\n" + octave_variable("H", "cell", cells)),
             real_sample(), "a(1).H");
}

TEST_CASE("what Octave appends replaces the earlier variable, with all its members") {
  check_read(real_h + "# Created by Octave 7.3.0\n" + complex_h, sample());
  check_read(real_h + complex_h, sample(), "H");
  const std::string later = octave_struct("s", 1, octave_variable("G", "matrix", real_body));
  check_unread(octave_struct("s", 1, real_h) + later, "no variable 's.H'", "s.H");
}

}  // namespace matrix_file_test
