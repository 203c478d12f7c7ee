#version 460
#extension GL_EXT_ray_tracing : require
#extension GL_EXT_ray_query : require
layout(binding = 0) uniform accelerationStructureEXT world;
layout(location = 0) rayPayloadInEXT vec3 light;
layout(location = 1) callableDataEXT float data;
float far(rayQueryEXT query) { return rayQueryGetIntersectionTEXT(query, true); }
void main() {
    traceRayEXT(world, uint(light.x), 255, 0, 0, uint(light.y), light, light.x, light, light.z, 0);
    executeCallableEXT(uint(light.z), 1);
    rayQueryEXT query;
    rayQueryInitializeEXT(query, world, 0, 255, light, 0, light, data);
    while (rayQueryProceedEXT(query)) rayQueryConfirmIntersectionEXT(query);
    rayQueryGenerateIntersectionEXT(query, data);
    light.x = far(query);
}
