#version 450
// The shadow of a surface with an alpha mask.
#include "lib/material.glsl"

void main() {
    cut(base_color().a);
}
