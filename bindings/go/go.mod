module kvsched

go 1.19
