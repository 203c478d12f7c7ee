// Only whether a surface is there: for shadows and for picking.

#include "material.glsl"
#ifdef USER
#include "environment.glsl"
#include "surface.glsl"
#endif

#ifdef PICKING
// The position, and the instance counted from 1.
layout(location = 0) out uvec4 result;
#endif

void main() {
#ifdef USER
    cut(read_surface().alpha);
#else
    cut(base_color().a);
#endif
#ifdef PICKING
    result = uvec4(floatBitsToUint(v_position), v_tag + 1u);
#endif
}
