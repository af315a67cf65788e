# 64-bit Windows through MinGW-w64: a long of 32 bits, text-mode files, and Microsoft's C library.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(triple x86_64-w64-mingw32)
set(suffix -posix) # the one that has std::thread
include(${CMAKE_CURRENT_LIST_DIR}/cross.cmake)
set(CMAKE_EXE_LINKER_FLAGS_INIT -static) # wine then needs no libraries
# GNU ld takes minutes over so many sections, and Debian's compiler ignores -fuse-ld.
string(APPEND CMAKE_EXE_LINKER_FLAGS_INIT " -specs=\"${CMAKE_CURRENT_LIST_DIR}/lld.specs\" -fno-use-linker-plugin")
set(CMAKE_CROSSCOMPILING_EMULATOR wine)
set(CRBEAM_PLATFORM_CLAIM "_WIN64")
