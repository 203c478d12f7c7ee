// The farthest depth in each cell of the viewport, and in cells of twice the size on each level.

// In pixels. As in src/engine/recording/culling.rs.
const int CELL = 8;

// Every level has the room of the first, which keeps this short.
uint cell_index(uvec2 cell, uint level, uvec2 cells) { return (level * cells.y + cell.y) * cells.x + cell.x; }
