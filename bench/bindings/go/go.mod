module cost

go 1.19

require kvsched v0.0.0

replace kvsched => ../../../bindings/go
