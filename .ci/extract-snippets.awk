# Turns a page's cpp blocks into sources. A block with a main becomes STEM.programN.cpp. The others follow one another
# in the main of STEM.cpp, below their #include lines. Diagnostics point at the page's own lines.

/^ *```(cpp|c\+\+) *$/ {
  inside = 1
  whole = statements = "#line " (FNR + 1) " \"" FILENAME "\"\n"
  includes = ""
  next
}

inside && /^ *``` *$/ {
  inside = 0
  if (whole ~ /int main *\(/) {
    printf "%s", whole > (stem ".program" (++programs) ".cpp")
  } else {
    page_includes = page_includes includes
    page_body = page_body statements
  }
  next
}

inside {
  whole = whole $0 "\n"
  if (/^ *#include/) includes = includes $0 "\n"
  statements = statements (/^ *#include/ ? "" : $0) "\n"
}

END {
  if (inside) {
    print FILENAME ": a cpp block is never closed" > "/dev/stderr"
    exit 1
  }
  if (page_body != "") printf "%s\nint main() {\n%s}\n", page_includes, page_body > (stem ".cpp")
}
