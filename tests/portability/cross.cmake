# What the cross compilers share. The including file sets `triple`, and `suffix` if the compiler's name has one.
set(CMAKE_CXX_COMPILER ${triple}-g++${suffix})
set(CMAKE_FIND_ROOT_PATH /usr/${triple})
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
