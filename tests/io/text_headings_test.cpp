// Columns of a table that are not simply the antennas.
#include <string>

#include "io/matrix_file_support.hpp"

namespace matrix_file_test {
namespace {

const std::string first_user = "(1+2j),(-0.25-4j),0.5j";
const std::string second_user = "(7+0j),(8.5-1j),(-9+10j)";
const std::string both_users = first_user + "\n" + second_user + "\n";
const std::string alternating = "1,2,-0.25,-4,0,0.5\n7,0,8.5,-1,-9,10\n";

}  // namespace

TEST_CASE("real and imaginary parts under a header are joined") {
  for (const std::string header :
       {"re0,im0,re1,im1,re2,im2", "I1,Q1,I2,Q2,I3,Q3", "h1_real,h1_imag,h2_real,h2_imag,h3_real,h3_imag",
        "Re(h 1),Im(h 1),Re(h 2),Im(h 2),Re(h 3),Im(h 3)", "Hr1,Hi1,Hr2,Hi2,Hr3,Hi3", "re,im,re.1,im.1,re.2,im.2",
        "0_re,0_im,1_re,1_im,2_re,2_im", "a.re,a.im,b.re,b.im,c.re,c.im", "re0 im0 re1 im1 re2 im2",
        "ant0,,ant1,,ant2,\nre,im,re,im,re,im"}) {
    check_read(header + "\n" + alternating, sample());
    check_read("# " + header + "\n" + alternating, sample());
  }
  check_read("re1;re2;re3;im1;im2;im3\n1;-0,25;0;2;-4;0,5\n7;8,5;-9;0;-1;10\n", sample());
  check_read("% Q1,I1,Q2,I2,Q3,I3\n% volts\n2 1 -4 -0.25 0.5 0\n0 7 -1 8.5 10 -9\n", sample());
  check_read("# user,re,im\n1.0,0.5,0.25\n2.0,1.5,2\n", Entries{{{0.5, 0.25}, {1.5, 2}}}.transpose());
  check_read("re im\n\"1\" 0.5 0.25\n\"2\" 1.5 2.0\n", Entries{{{0.5, 0.25}, {1.5, 2}}}.transpose());  // from R
  check_unread("re0,im0\n1+2i,3\n", "line 2, column 1: the entry is complex");
  check_unread("re,re,im,im\n0,1,0,1\n0.5,1.5,2.5,3.5\n", "could be column labels or data");
}

TEST_CASE("headings of one series are left out") {
  for (const std::string header : {"h8,h9,h10", "x_m,y_m,z_m", "Y,Z,AA", "h_1_1,h_2_1,h_1_2", "H,H,H",
                                   "# Var1,Var2,Var3", "# Room 3, 60 GHz, measured", "# channel of today"}) {
    check_read(header + "\n" + both_users, sample());
  }
}

TEST_CASE("headings that are not one series are refused") {
  for (const std::string mark : {"", "# "}) {
    for (const std::string header :
         {"mag0,angle0,mag1,angle1,mag2,angle2", "A1,phi1,A2,phi2,A3,phi3", "h0,h1,h2,h3,h4,x",
          "re0,im0,re1,im1,re2,im3", "re0,im0,re1,im1,lat,lon", "h1,h2,h3,g1,g2,g3", "h1,h2,h3,h4,h5,"}) {
      check_unread(mark + header + (header.back() == ',' ? "d" : "") + "\n" + alternating, "does not form one series");
    }
    check_unread(mark + "h0,h1,distance_m\n" + both_users, "the heading 'distance_m' of column 3");
    check_unread(mark + "sinr_db,h0,h1\n" + both_users, "the heading 'sinr_db' of column 1");
    check_unread(mark + "h1,h10,h2\n" + both_users, "in the order of their numbers");
  }
  check_unread("h0,h1,\n" + both_users, "the heading '' of column 3");
  check_unread("h0,h1\n" + both_users, "the header has 2 headings for 3 columns");
  check_unread("# real and imaginary parts alternate\n" + alternating, "line 1: 'imaginary' suggests");
  check_unread("re0,0.5,1.5\nim0,2.5,3.5\n", "line 2: 'im' suggests");
}

TEST_CASE("real numbers among complex ones are refused") {
  const std::string cause = "holds real numbers among complex ones";
  check_unread(first_user + ",0.3\n" + second_user + ",0.3\n", "column 4 " + cause);
  check_unread("Var1,Var2,Var3\n1+2i,0.1,3-1i\n2+2i,0.2,1-1i\n", "column 2 " + cause);
  check_unread("1+2i,3-1i,31.5+0i\n2+2i,1-1i,80.2+0i\n", "column 3 " + cause);
  check_unread("1+2i,3-1i,2+2i,1-1i,31.5\n", "column 5 " + cause);
  check_unread("1+2i,3-1i\n2+2i,1-1i\n31.5,80.2\n", "line 3: the row " + cause);
  // A reference antenna's entries are real too.
  CHECK(read_bytes("1.5+0i,3-1i,1+2i\n0.5+0i,1-1i,2+2i\n").cols() == 3);
  CHECK(read_bytes("1+2i,3-1i,31.5+0j\n2+2i,1-1i,80.2\n").cols() == 3);
}

TEST_CASE("users' numbers are no antenna, however they are spelled") {
  check_read("user,h0,h1,h2\n1.0," + first_user + "\n2.0," + second_user + "\n", sample());
  check_read("# id,h0,h1,h2\n(1+0j)," + first_user + "\n(2+0j)," + second_user + "\n", sample());
  check_unread("1.0,0.5+1i\n2.0,1.5+1i\n", "column 1 holds real numbers");
  check_unread("1.0,0.5\n2.0,1.5\n3.0,0.7\n", "column 1 could be row labels");
  check_unread("(1+0j),(5+1j)\n(2+0j),(6+1j)\n(3+0j),(7+1j)\n", "column 1 could be row labels");
}

TEST_CASE("a long table is refused") {
  const std::string entries = "0,0,1.5\n0,1,2.5\n1,0,3.5\n1,1,4.5\n";
  check_unread("user,antenna,h\n" + entries, "line 3: the label '0' in column 1 is repeated, as in a long table");
  check_unread("rx,tx,value\n" + entries, "does not form one series");
  check_unread(entries, "the first 2 columns could number the entries of a long table");
  check_unread("user,h\nnear,1+2i\nnear,3+4i\n", "as in a long table");
  check_unread("user,h0,h1,h2\n1," + first_user + "\n1," + second_user + "\n", "is repeated");
}

TEST_CASE("a row of totals is no user") {
  const std::string users = "user,re,im\nnear,1.5,2\nfar,0.5,-4\n";
  check_unread(users + "Total,2,-2\n", "line 4: the row is the sum of those above it");
  check_unread(users + "All,1,-1\n", "line 4: the row is the mean of those above it");
  CHECK(read_bytes(users + "roof,2,-1\n").rows() == 3);
}

TEST_CASE("a quoted label may hold line breaks, but a stray quote hides no row") {
  check_read(
      "user,\"h\n0\",\"h\n1\",h2\n\"site #a\r\n\"\"roof\"\"\"," + first_user + "\n\"12\n\nyard\"," + second_user + "\n",
      sample());
  check_unread("\"a\nb\",1.5\n\"c\nd\",x\n", "line 3, column 2");
  check_unread("\"1.5,2.5\n3.5\",4.5\n", "line 1");
}

}  // namespace matrix_file_test
