# 64-bit ARM Linux: NEON, fused products, unsigned char, and a long double of 128 bits.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(triple aarch64-linux-gnu)
include(${CMAKE_CURRENT_LIST_DIR}/cross.cmake)
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L /usr/${triple})
set(CMAKE_CXX_FLAGS_INIT -O1) # unoptimised, the tests would take far longer to emulate than this takes to compile
set(CRBEAM_PLATFORM_CLAIM "__aarch64__")
