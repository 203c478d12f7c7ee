// What one pipeline is specialised for. A test holds the bits to src/engine/interface/features.rs.

layout(constant_id = 0) const uint LOW_FEATURES = 0u;
layout(constant_id = 1) const uint HIGH_FEATURES = 0u;

#define HAS(bit) ((((bit) < 32 ? LOW_FEATURES : HIGH_FEATURES) & (1u << ((bit) & 31))) != 0u)

// The mesh.
#define NORMALS HAS(0)
#define TANGENTS HAS(1)
#define UVS HAS(2)
#define SECOND_UVS HAS(3)
#define COLORS HAS(4)
#define POINTS HAS(5)
#define LINES HAS(6)
#define HIGH_UVS HAS(7)

// The material.
#define DOUBLE_SIDED HAS(12)
#define MASK HAS(13)
#define BLEND HAS(14)
#define CLEARCOAT HAS(15)
#define SHEEN HAS(16)
#define TRANSMISSION HAS(17)
#define VOLUME HAS(18)
#define DISPERSION HAS(19)
#define IRIDESCENCE HAS(20)
#define ANISOTROPY HAS(21)
#define SPECULAR_GLOSSINESS HAS(22)
#define EMISSIVE HAS(23)
#define EXACT_COLOR HAS(24)
#define UNLIT HAS(25)
#define USER_MASK HAS(26)
#define DIFFUSE_TRANSMISSION HAS(27)
#define SPLIT HAS(28)
#define SHADOW_ONLY HAS(29)

// The draw.
#define POSITIONS HAS(32)
#define MIXED_MATERIALS HAS(33)
#define MIRRORED HAS(34)
#define ALPHA_TO_COVERAGE HAS(35)
#define STYLED HAS(36)
#define FADED HAS(37)
#define ROUND_POINTS HAS(38)
#define CLIP HAS(39)

// The view.
#define LIGHTS HAS(42)
#define CLUSTERS HAS(43)
#define SHADOWS HAS(44)
#define STUDIO HAS(45)
#define PANORAMA HAS(46)
#define PBR_NEUTRAL HAS(47)
#define AGX HAS(48)
#define ACES HAS(49)
#define BASE_COLOR_VIEW HAS(50)
#define NORMAL_VIEW HAS(51)
#define RAW_NORMALS HAS(52)
#define PICK HAS(53)
#define PICK_PIXEL HAS(54)
#define OUTLINE HAS(55)
