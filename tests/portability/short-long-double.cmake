# 32-bit ARM Linux, whose long double is a double, as on Apple silicon and with MSVC. It has no vectors of doubles, so
# the kernels run in plain C++, as with MSVC. (On x86, -mlong-double-64 would not match the C library.)
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(triple arm-linux-gnueabihf)
include(${CMAKE_CURRENT_LIST_DIR}/cross.cmake)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-arm -L /usr/${triple})
set(CMAKE_CXX_FLAGS_INIT -O1) # unoptimised, the tests would take far longer to emulate than this takes to compile
set(CRBEAM_PLATFORM_CLAIM "LDBL_MANT_DIG == DBL_MANT_DIG")
