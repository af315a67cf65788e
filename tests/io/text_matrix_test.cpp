// Text files as people save them, and those that must be refused.
#include "io/matrix_file_support.hpp"

#include <locale>
#include <sstream>
#include <string>

namespace matrix_file_test {
namespace {

const std::string matlab_text = "1+2i,-0.25-4i,0+0.5i\n7+0i,8.5-1i,-9+10i\n";

std::string widened(std::string_view ascii, std::size_t unit, bool big_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += big_endian ? std::string(unit - 1, '\0') + c : c + std::string(unit - 1, '\0');
  return bytes;
}

struct DecimalComma : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  std::string do_grouping() const override { return "\1"; }
};

}  // namespace

TEST_CASE("text from MATLAB, Octave, NumPy, Julia, Eigen, R and spreadsheets") {
  check_read(matlab_text, sample());
  check_read(
      "H =\n\n   1.0000 + 2.0000i  -0.2500 - 4.0000i   0.0000 + 0.5000i\n"
      "   7.0000 + 0.0000i   8.5000 - 1.0000i  -9.0000 + 10.000i\n\n",
      sample());
  check_read("# a,b,c\n (1.0e+00+2.0e+00j)  (-2.5e-01-4.0e+00j)  (0.0e+00+5.0e-01j)\n (7+0j)  (8.5+-1j)  (-9+10j)\n",
             sample());
  check_read("1.0 + 2.0im\t-0.25 - 4.0im\t0.0 + 0.5im\n7.0 + 0.0im\t8.5 - 1.0im\t-9.0 + 10.0im\n", sample());
  check_read("2×3 Matrix{ComplexF64}:\n 1.0+2.0im  -0.25-4.0im   0.0+0.5im\n 7.0+0.0im    8.5-1.0im  -9.0+10.0im\n",
             sample());
  check_read("(1,2), (-0.25, -4), (0,0.5)\n(7,0), (8.5,-1), (-9,10)", sample());
  check_read("\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1+2i,-0.25-4i,0+0.5i\n\"2\",7+0i,8.5-1i,-9+10i\n", sample());
  check_read("sep=;\r\n1+2i;-0,25-4i;0,5i\r\n;;\r\n7;8,5-i;-9+10i\r\n", sample());
  check_read("\"1+2I\", \"-2.5E-1-4J\", '.5*i'\n+7., 85D-1 -1IM, -9+ 10i # second user\n", sample());
  std::ostringstream printed;
  printed << sample();
  check_read(printed.str(), sample());
}

TEST_CASE("separators, margins and decimal commas") {
  for (const char* text :
       {"1.5,-2,0.25,\n4,5.5,6,\n", ",,,\n,1.5,-2,0.25\n,4,5.5,6\n", "1.5,\t-2,\t0.25\n4,\t5.5,\t6\n",
        "1,5\t-2\t0,25\n4\t5,5\t6\n", "\"1,5\",-2,\"0,25\"\n4,\"5,5\",6", "  1.5 -2  0.25 \r4 5.5 6\r"}) {
    check_read(text, real_sample());
  }
  check_read("1,250;2,500\n", Entries{{1.25, 2.5}});
  check_read("1 2i\n", Entries{{1.0, {0, 2}}});
  check_read("1 -2i,3\n", Entries{{{1, -2}, 3.0}});
  check_read("1+2i\n3-4i\n", Entries{{{1, 2}, {3, -4}}}.transpose());
}

TEST_CASE("encodings") {
  using std::string_literals::operator""s;
  check_read("\xEF\xBB\xBF" + matlab_text, sample());
  check_read("\xFF\xFE" + widened(matlab_text, 2, false), sample());
  check_read("\xFE\xFF" + widened(matlab_text, 2, true), sample());
  check_read(widened(matlab_text, 2, false), sample());
  check_read("\xFF\xFE\0\0"s + widened(matlab_text, 4, false), sample());
  check_read("Kan\xE4le\n" + matlab_text + "\x1A", sample());
  check_read("1.5\u00A0\u22122 0.25\n4 5.5 6\n", real_sample());
  check_read("\xFF\xFE\x12\x22" + widened("2\n", 2, false), Entries::Constant(1, 1, -2));
  check_unread("\xFF\xFE" + widened("1,2\n", 2, false) + "3", "cut short");
  check_unread("1,2\n3,\0004\n"s, "line 2: byte 0 is not text");
}

TEST_CASE("the locale plays no part") {
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new DecimalComma));
  const ScratchFolder folder;
  const Entries wide = Entries::Constant(1, 12, {12.5, -0.25});
  for (const char* name : {"w.csv", "w.npy"}) {
    crbeam::io::write_matrix(folder / name, wide);
    CHECK(same(crbeam::io::read_matrix(folder / name), wide));
  }
  std::locale::global(before);
}

TEST_CASE("titles, headers and index columns are left out") {
  const std::string first = "(1+2j),(-0.25-4j),0.5j\n";
  const std::string second = "(7+0j),(8.5-1j),(-9+10j)\n";
  for (const std::string top : {"", "Room 3; 60 GHz, measured\n\n", "Report,2024-01-05,,\n", "Room, day, run\n"}) {
    check_read(top + "0,1,2\n" + first + second, sample());
    check_read(top + "Antenna 1,Antenna 2,Antenna 3\n" + first + second, sample());
    check_read(top + "0," + first + "1," + second, sample());
    check_read(top + "near," + first + "far," + second, sample());
    check_read(top + ",0,1,2\n0," + first + "1," + second, sample());
    check_read(top + "user,0,1,2\n4," + first + "9," + second, sample());
    check_read(top + "user,a,b,c\n1," + first + "2," + second, sample());
    check_read(top + ",Unnamed: 0,a,b,c\n0,0," + first + "1,1," + second, sample());
    check_read(top + ",Unnamed: 0,0,1,2\n0,0," + first + "1,1," + second, sample());
    check_read(top + "Unnamed: 0.1,Unnamed: 0,0,1,2\n0,0," + first + "1,1," + second, sample());
  }
  check_read(";0;1;2\n0;1,5;-2,0;0,25\n1;4,0;5,5;6,0\n", real_sample());
  check_read("\t0\t1\t2\n0.5\t1.5\t-2.0\t0.25\n0.7\t4.0\t5.5\t6.0\n", real_sample());
  check_read("     0    1     2\n0  1.5 -2.0  0.25\n1  4.0  5.5  6.00\n", real_sample());
  check_read("0,1,2,3,4\n0.5,1.0,1.5,2.0,2.5\n", Entries{{0.5, 1.0, 1.5, 2.0, 2.5}});
  check_read("0\n(1+2j)\n", Entries::Constant(1, 1, {1, 2}));
}

TEST_CASE("real numbers that are data stay") {
  check_read("0.5,1.0,2.5\n1+i,2+i,3+i\n", Entries{{0.5, 1.0, 2.5}, {{1, 1}, {2, 1}, {3, 1}}});
  check_read("0+0j,1\n(1+2j),3j\n", Entries{{0.0, 1.0}, {{1, 2}, {0, 3}}});
  check_read("1,2,3\n4,5,6\n", Entries{{1.0, 2.0, 3.0}, {4.0, 5.0, 6.0}});
  check_read("1 0\n0 1\n", Entries::Identity(2, 2));
  check_read("0e0,1\n1,0\n", Entries{{0.0, 1.0}, {1.0, 0.0}});
  check_read("1,0.6+0.8i\n1,-i\n", Entries{{1.0, {0.6, 0.8}}, {1.0, {0, -1}}});  // steering vectors
}

TEST_CASE("what could be read two ways is refused") {
  check_unread("0,1,2\n1.5,-2.0,0.25\n", "line 1: '0,1,2' could be column labels or data");
  check_unread("1,2,3\n" + matlab_text, "could be column labels or data");
  check_unread("28.0,28.1,29\n(1+2j),(3-1j),1j\n", "line 1: '28.0,28.1,29' could be column labels or data");
  check_unread("-0.5,0,0.5\n" + matlab_text, "write -0.5 as -0.5+0j if it is data");
  check_unread("1.5,(1+2j)\n7.25,(3+4j)\n", "could be row labels or data");
  check_unread("0,1.5,-2.0\n1,4.0,5.5\n", "could be row labels or data");
  check_unread("3,(1+2j)\n8,(3+4j)\n", "could be row labels or data");
  check_unread("run,a,b\n1,0.5,0.25\n2,1.5,2.5\n", "could be row labels or data");
  check_unread("1 -2i 3 +4i\n", "line 1, column 2: '1 -2i' could be one entry or two");
  check_unread("1.234;5,5\n", "decimal points ('1.234', line 1) are mixed with commas ('5,5', line 1)");
  check_unread("1,234\t5\n", "could mark decimals or thousands");
  check_unread("-0,00013\n4,66e-05\n", "line 1: the commas in '-0,00013' could mark decimals or separate entries");
  check_unread("1.5,(2.5)\n", "'(2.5)' is not a number");
  check_unread("1,2;\n3,4;\n", "'2;' is not a number");
  check_unread("H =\n\n   1.0e-04 *\n\n   0.5884 - 1.3972i\n", "line 3: '1.0e-04 *' is part of a matrix as a console");
  check_unread("  Columns 1 through 2\n 1.5 2.5\n", "as a console prints it");
  check_unread("[[1. 2.]\n [3. 4.]]\n", "as a console prints it");
  check_unread("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5.0\n", "Matrix Market");
}

TEST_CASE("a broken first row is not taken for a title") {
  for (const std::string row :
       {"oops,2.5,3.5", "1+2x,3+4x,5+6x", "NaN,NaN,NaN", "#N/A,2.5,3.5", "(nan+nanj),nanj,inf", "1.5;2.5;3.5",
        ",2.5,3.5", "H = 1+2i,3+4i,5+6i", "(1+2j,(3+4j),(5+6j)", "-,-,-", "e-05i,1+2i", "\"1.5,2.5,3.5", "x,1,2"}) {
    check_unread(row + "\n4.5,5.5,6.5\n7.5,8.5,9.5\n", "channel, line 1, column 1: ");
  }
}

TEST_CASE("a broken entry is named with its line and column") {
  check_unread("# note\n1.5,2.5\n\n3.5,abc\n", "channel, line 4, column 2: 'abc' is not a number");
  check_unread("1.5,,2.5\n", "line 1, column 2: the entry is missing");
  check_unread("a,b,c\n1.5,2.5,\n3.5,4.5,\n", "line 2, column 3: the entry is missing");
  check_unread("a,b,c,\n1.5,2.5,,\n3.5,4.5,,\n", "line 2, column 3: the entry is missing");
  check_unread("1.5,NaN+NaNi\n", "the entry is 'NaN+NaNi', but must be a finite number");
  check_unread("1.5,-Inf\n", "must be a finite number");
  check_unread("1.5,1e999\n", "beyond the range of double");
  check_unread("1.5 - 2.5\n", "'1.5 - 2.5' is not a number");
  check_unread("1.5,5 %\n", "'5 %' is not a number");
  check_unread("1.5,2.5\n3.5,4.5,5.5\n", "line 2: the row has 3 entries, but line 1 has 2");
  check_unread("1.5,2.5\nend of data\n", "line 2, column 1");
  check_unread("", "holds no numbers");
  check_unread("# only a comment\n", "holds no numbers");
}

TEST_CASE("a file cut anywhere inside its last row is refused") {
  for (const std::string entry : {"1.25e-05+3.5e-06i", "(1.25e-05-3.5e-06j)", "-1.250e-05"}) {
    const std::string row = entry + "," + entry + "," + entry;
    for (std::size_t kept = 1; kept < row.size(); ++kept) check_unread(row + "\n" + row.substr(0, kept), "line 2");
    CHECK(read_bytes(row + "\n" + row).size() == 6);
  }
}

TEST_CASE("an index that is not the first column does not pass for an antenna") {
  const std::string cause = "could be row labels or data";
  check_unread("ant1,ant0,\n(1+2j),(3+4j),0\n(5+6j),(7+8j),1\n", "line 2: column 3 " + cause);
  check_unread("ant0,ant1,user\n1.5,2.5,17\n3.5,4.5,4\n", "line 2: column 3 " + cause);
  check_unread("ant0,id,ant1\n1,7,2\n", "line 2: column 2 " + cause);
  check_unread("1+2i,1,3+4i\n5+6i,2,7+8i\n9+1i,3,2+3i\n", "line 1: column 2 " + cause);
  check_unread("0.5,0\n1.5,1\n2.5,2\n3.5,3\n4.5,4\n", "line 1: column 2 " + cause);

  // Columns that merely happen to count, or are marked as data, stay.
  CHECK(read_bytes("1,0\n0,1\n").isIdentity());
  CHECK(read_bytes("(1+2j),0,(3+4j)\n").cols() == 3);
  CHECK(read_bytes("1+2i,1+0j\n5+6i,2\n9+1i,3\n")(2, 1) == 3.0);
}

TEST_CASE("text past the limits is refused") {
  const auto repeated = [](std::string_view piece, crbeam::Index times) {
    std::string text;
    for (crbeam::Index i = 0; i < times; ++i) text += piece;
    return text;
  };
  constexpr crbeam::Index side = crbeam::io::max_matrix_side;
  CHECK(read_bytes(repeated("1.5 ", side)).cols() == side);
  check_unread(repeated("1.5 ", side + 1), "the limit is 8192");
  check_unread(repeated("1.5 ", 2 * side), "line 1: the limit is 8192 columns");
  check_unread(repeated("1.5\n", 2 * side), "the limit is 8192 rows");
}

}  // namespace matrix_file_test
