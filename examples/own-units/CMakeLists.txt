cmake_minimum_required(VERSION 3.22)
project(OwnUnits LANGUAGES CXX)

find_package(KoopMC REQUIRED)
koopmc_add_torque(my-koopmc NAME magnetic CLASS MagneticTorque HEADER magnetic_torque.hpp)
koopmc_add_metric(my-koopmc NAME keep_out_deg CLASS KeepOut HEADER keep_out.hpp)
